// A workbook stores a date as a number of days. Only the format of its cell says that it is one.
import { timeText } from '../cells.js';
import type { ZipArchive } from './archive.js';
import { DAY_MS } from '../../windows/durations.js';

/** Writes out a number cell. */
export type Style = (value: number) => string;

/** Dragging a series down a column adds up errors of this size, which would put 09:00 into the hour before. */
const DRIFT_MS = 10;

/** A format with the same meaning as each built-in one for times. Those from 27 to 36 and from 50 on are Asian. */
function builtInCode(id: number): string {
  const within = (...ranges: number[][]): boolean => ranges.some(([first, last]) => id >= first && id <= last);
  if (id === 22 || id === 77) return 'd h';
  if (id === 46 || id === 79) return '[h]';
  if (id === 47 || id === 80) return 's.0';
  if (within([18, 21], [32, 33], [45, 45], [75, 78])) return 'h';
  return within([14, 17], [27, 36], [50, 58], [71, 81]) ? 'd' : '';
}

function millisOf(days: number, precise: boolean): number {
  const millis = Math.round(days * DAY_MS);
  const whole = Math.round(millis / 1000) * 1000;
  return !precise && Math.abs(millis - whole) <= DRIFT_MS ? whole : millis;
}

function clockText(millis: number): string {
  const hours = String(Math.floor(millis / 3_600_000)).padStart(2, '0');
  return hours + timeText(millis % DAY_MS, true).slice(13);
}

function dateText(millis: number, withClock: boolean, from1904: boolean): string {
  if (from1904) return timeText(Date.UTC(1904, 0, 1) + millis, withClock);
  // Spreadsheets count a 29 February 1900 that never was.
  return timeText(Date.UTC(1899, 11, millis < 60 * DAY_MS ? 31 : 30) + millis, withClock);
}

function styleOf(code: string, from1904: boolean): Style {
  // A code such as 007 is often the number 7 in a format that pads it.
  if (/^0{2,20}$/.test(code))
    return (value) =>
      Number.isInteger(value) && value >= 0 ? String(value).padStart(code.length, '0') : String(value);
  const tokens = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, '').split(';')[0];
  if (!/[ymdhs]/i.test(tokens)) return String;
  const [elapsed, hasDate, hasClock, precise] = [/\[/, /[yd]/i, /[hs]/i, /s\]?[.,]0/i].map((sign) => sign.test(tokens));
  return (value) => {
    const millis = millisOf(value, precise);
    if (millis < 0 && (elapsed || !from1904)) return String(value);
    const isClock = hasClock && !hasDate ? millis >= 0 && millis <= DAY_MS : millis < DAY_MS && !from1904;
    return elapsed || isClock ? clockText(millis) : dateText(millis, hasClock || millis % DAY_MS !== 0, from1904);
  };
}

/** The style of each style number that cells may give. */
export async function readStyles(archive: ZipArchive, part: string, from1904: boolean): Promise<Style[]> {
  const codes = new Map<number, string>();
  const formats: number[] = [];
  let section = '';
  await archive.parse(part, {
    open(name, { numFmtId = '0', formatCode = '' }) {
      if (name === 'numFmts' || name === 'cellXfs') section = name;
      else if (name === 'numFmt' && section === 'numFmts') codes.set(Number(numFmtId), formatCode.slice(0, 255));
      else if (name === 'xf' && section === 'cellXfs') formats.push(Number(numFmtId));
    },
    close(name) {
      if (name === section) section = '';
    },
  });
  const styles = new Map([...new Set(formats)].map((id) => [id, styleOf(codes.get(id) ?? builtInCode(id), from1904)]));
  return formats.map((id) => styles.get(id) ?? String);
}
