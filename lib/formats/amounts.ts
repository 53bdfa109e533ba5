import type { DecimalMark } from '../datasets/format.js';
import { plainSigns, spellNumber } from './cells.js';
import { monthNamed } from './times/words.js';

/** A number that is written with a currency, a percent sign or a unit. */
export interface Amount {
  /** In the one spelling by which cells are compared, such as `kg` for `KG` and `day` for `days`. */
  unit: string;
  /** With its sign or brackets, as `spellNumber` reads it. */
  number: string;
}

const LONGEST_AMOUNT = 60;

/** These may stand on either side of the number, and touch it. */
const SIGN = /^(?:[A-Z]{0,3}\p{Sc}|[%‰円元원]|zł|Kč|Ft|kr\.?|Rs\.?|S?Fr\.?)$/u;
const CURRENCIES = new Set(Intl.supportedValuesOf('currency'));
/** These may touch the number. Other letters that do so make a code, as in `10A`, `3B` and `4K`. */
const UNITS = new Set(
  `mg g kg lb oz mm cm m km ft yd mi m² km² m³ ha ml mL cl gal ns µs μs ms s sec min h hr km/h kph mph m/s rpm bpm
   ° °C °F ℃ ℉ Pa hPa kPa bar mbar psi mmHg ppm ppb µg/m³ μg/m³ mg/L mg/dL mmol/L kcal kJ dB dBm px bp
   mV kV mA mAh mW kW MW Wh kWh MWh Hz kHz MHz GHz kB KB MB GB TB KiB MiB GiB TiB kbps Mbps Gbps`.split(/\s+/),
);
/** These need a space before them. `A`, `B` and `K` are left out, since `10 A` is more often a seat or a class. */
const SPACED_UNITS = new Set('l L t d V W N J C F'.split(' '));
const WORD = /^\p{Ll}{2,12}$/u;
const NOT_A_UNIT = /^(?:am|pm|st|nd|rd|th|bis|ter|nan|inf)$/;

const { raw } = String;
const UNIT = raw`[^\d\s().,'+-]+(?:(?<=\p{L})\.)?`;
const NUMBER = raw`[(+-]? ?[.,]?\d(?:[\d.,']| (?=\d))*(?:e[+-]?\d+)?[)-]?`;
const AMOUNT = new RegExp(raw`^([(+-]?) ?(?:(${UNIT})( *))?(${NUMBER})(?:( *)(${UNIT}))? ?(\)?)$`, 'u');

export function unitSpelling(written: string): string {
  if (UNITS.has(written)) return written;
  const word = /^(kg|km|lb)s?\.?$/i.test(written) ? written.toLowerCase() : written;
  return word.replace(/^(\p{Ll}{2,}?)s?\.?$/u, '$1');
}

export const isKnownUnit = (unit: string): boolean =>
  SIGN.test(unit) || CURRENCIES.has(unit) || UNITS.has(unit) || SPACED_UNITS.has(unit);

function fits(unit: string, leads: boolean, spaced: boolean): boolean {
  if (SIGN.test(unit)) return true;
  if (CURRENCIES.has(unit)) return spaced || !leads;
  if (leads) return false;
  if (UNITS.has(unit)) return true;
  return spaced && (SPACED_UNITS.has(unit) || (WORD.test(unit) && !NOT_A_UNIT.test(unit) && !(monthNamed(unit) > 0)));
}

/** Parts a text such as `-$1,204.50`, `(30,00 €)` or `3.2 kg`. The column's `own` unit is taken wherever it stands. */
export function amountOf(text: string, own?: string, mark: DecimalMark = '.'): Amount | undefined {
  const match = text.length > LONGEST_AMOUNT ? null : AMOUNT.exec(plainSigns(text.trim()));
  if (match === null) return undefined;
  const [, sign, before, gapBefore, digits, gapAfter, after, bracket] = match as (string | undefined)[];
  const written = before ?? after;
  if (written === undefined || (before && after)) return undefined;
  const unit = unitSpelling(written);
  if (unit !== own && !fits(unit, before !== undefined, Boolean(gapBefore ?? gapAfter))) return undefined;
  const number = `${sign}${digits?.replace(/^([(+-]?) /, '$1')}${bracket}`;
  // Unless the column is known to have a decimal comma, $1,204 is a thousand and more.
  if (mark === '.' && before && /[$£]/.test(unit) && /^\D?[1-9]\d{0,2},\d{3}\D?$/.test(number))
    return { unit, number: number.replace(',', '') };
  const values = spellNumber(number);
  return Number.isNaN(values['.']) && Number.isNaN(values[',']) ? undefined : { unit, number };
}
