import { countText, nameText, numberText, numbersText, percentText } from '../explain/wording.js';
import type { Cause } from './causes/cause.js';
import { asMean, changedPlaces } from './causes/excess.js';
import type { Condition } from './incident.js';
import { SURELY_TWICE } from './signals/duplicates.js';
import type { WindowAssessment } from './signals/findings.js';
import { type MeasureName, measureOf } from './signals/measures.js';
import type { Ramp } from './signals/ramps.js';
import type { Signal } from './signals/signal.js';

/** Bounded and on one line, since names and values come from users' data. */
export const plainText = (text: string): string => nameText(text).slice(1, -1);

export const wholeText = (count: number): string => Math.round(count).toLocaleString('en-US');

/** As `numbersText`, in groups of three from five digits on. Four digits are often a year or a clock time. */
const sizesText = (...values: number[]): string[] =>
  numbersText(...values).map((text) => text.replace(/(?<=^-?)\d{5,}/, (digits) => wholeText(Number(digits))));

export function whereText(where: Condition[]): string {
  const conditions = where.map(
    ({ column, value }) => `${plainText(column)} ${value === null ? 'is blank' : `= ${plainText(value)}`}`,
  );
  return where.length > 0 ? ` where ${conditions.join(' and ')}` : '';
}

const MOST_COLUMNS = 3;

export function columnsText(columns: string[]): string {
  const shown = columns.slice(0, MOST_COLUMNS + Number(columns.length === MOST_COLUMNS + 1)).map(plainText);
  if (shown.length < columns.length) shown.push(`${columns.length - shown.length} more columns`);
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown[0];
}

/** A factor this near to a power of ten, in logarithms, is told as that power: it is a change of unit. */
const NEAR_POWER = 0.1;

function factorText(factor: number): string {
  const power = Math.round(Math.log10(factor));
  const isPower = power > 0 && Math.abs(Math.log10(factor) - power) < NEAR_POWER;
  return (isPower ? 10 ** power : Number(factor.toPrecision(2))).toLocaleString('en-US');
}

/** "100 times", "35% above", "50% below" or "1/100 of": what stands before "the usual". */
function ratioText(ratio: number): string {
  if (ratio >= 1.9) return `${factorText(ratio)} times`;
  if (ratio <= 0.15) return `1/${factorText(1 / ratio)} of`;
  return `${percentText(Math.abs(ratio - 1))} ${ratio > 1 ? 'above' : 'below'}`;
}

/** An expected share is an estimate, so a trace of it is no more than 0%. */
const shareText = (share: number): string => percentText(share < 0.0005 ? 0 : share > 0.9995 ? 1 : share);

export function rowsTitle(where: Condition[], rows: number, expected: number): string {
  if (rows === 0) {
    const usual = Number.isNaN(expected) ? '' : ` (about ${wholeText(expected)} expected)`;
    return `No rows arrived${whereText(where)}${usual}`;
  }
  const arrived = `${wholeText(rows)} ${rows === 1 ? 'row' : 'rows'} arrived${whereText(where)}`;
  return `${arrived}, about ${ratioText(rows / expected)} the expected ${wholeText(expected)}`;
}

function mixTitle({ lead, rows, counterpart }: Cause): string {
  const { column, value } = lead.segment!;
  const valueText = (text: string | null): string => (text === null ? 'blank' : nameText(text));
  const [now, usual] = [lead.count / rows, measureOf(lead).natural(lead.expected)];
  const other =
    counterpart === undefined ? '' : `, ${lead.error < 0 ? 'giving way to' : 'in place of'} ${valueText(counterpart)}`;
  return `${plainText(column)} is ${valueText(value)} in ${shareText(now)} of rows (usually ${shareText(usual)})${other}`;
}

function newValuesTitle({ history }: WindowAssessment, { lead, findings }: Cause): string {
  const { rows } = history.current.view.valueCounts(lead.column!)!;
  const unseen = history.unseenValues(lead.column!)!.sort((a, b) => rows.get(b)! - rows.get(a)!);
  const share = percentText(unseen.reduce((sum, value) => sum + rows.get(value)!, 0) / history.current.view.rows);
  const gone = findings.filter(
    (one) => one.measure === 'row_share' && one.segment!.column === lead.column && one.count === 0,
  );
  const column = plainText(lead.column!);
  if (unseen.length > 1)
    return `${column} has ${unseen.length} new values, such as ${nameText(unseen[0])}, in ${share} of rows`;
  const replaced =
    gone.length === 1 && gone[0].segment!.value !== null ? `, in place of ${nameText(gone[0].segment!.value)}` : '';
  return `${column} has the new value ${nameText(unseen[0])} in ${share} of rows${replaced}`;
}

const STATISTICS: Partial<Record<MeasureName, string>> = {
  mean: 'mean',
  low_values: 'lowest quarter',
  spread: 'spread',
};

function valuesTitle({ history }: WindowAssessment, { lead, leads, where, rows: count, narrowedError }: Cause): string {
  const same = leads.filter(({ measure }) => measure === lead.measure).map(({ column }) => column!);
  const others = leads.filter(({ measure }) => measure !== lead.measure).map(({ column }) => column!);
  const also = others.length > 0 ? `, and ${columnsText(others)} changed too` : '';
  const [subject, rows] = [`${columnsText(same)} ${same.length > 1 ? 'are' : 'is'}`, whereText(where)];
  const { natural, unit } = measureOf(lead);
  const usual = natural(lead.expected);
  const mean = narrowedError === undefined ? undefined : asMean(lead, lead.expected) + narrowedError;
  const now = mean === undefined ? natural(lead.observed) : unit === 'share' ? Math.min(1, mean) : natural(mean);
  const [nowText, usualText] = unit === 'share' ? [now, usual].map(shareText) : sizesText(now, usual);

  if (leads.length === 2 && changedPlaces(leads[0], leads[1]))
    return `${columnsText(same)} seem to have changed places${rows} (${plainText(same[0])} is typically ${nowText}, not ${usualText})`;
  if (lead.measure === 'typical_value') {
    const size = `${same.length > 1 ? 'their' : 'its'} usual size`;
    const example = same.length > 1 ? `${plainText(lead.column!)} is ` : '';
    return `${subject} about ${ratioText(now / usual)} ${size}${rows} (${example}typically ${nowText}, not ${usualText})${also}`;
  }
  if (lead.measure === 'decimals') {
    const [has, had] = [countText(now, 'decimal'), Math.round(usual)];
    return `${columnsText(same)} ${same.length > 1 ? 'have' : 'has'} about ${has} (usually ${had})${also}`;
  }
  const statistic = STATISTICS[lead.measure];
  if (statistic) {
    const rest = same.length > 1 ? `, with a like change in ${columnsText(same.slice(1))}` : '';
    return `The ${statistic} of ${plainText(lead.column!)} is ${nowText}, where about ${usualText} was expected${rest}${also}`;
  }
  const { top, numbers } = history.current.view.column(lead.column!)!;
  const states: Partial<Record<MeasureName, string>> = {
    missing_share: 'missing',
    zero_share: '0',
    negative_share: 'negative',
  };
  const state = states[lead.measure];
  if (state && narrowedError !== undefined)
    return `${subject} ${state} in about ${countText(now * count, 'row')}${rows}${also}`;
  if (state) return `${subject} ${state} in ${nowText} of rows${rows} (usually ${usualText})${also}`;
  const value = same.length > 1 ? 'one value' : numbers ? numberText(Number(top), 6) : nameText(top);
  return `${subject} ${value} in ${nowText} of rows (usually no value fills more than ${usualText})${also}`;
}

function relationTitle({ columns: [column], leads }: Cause): string {
  const partners = leads.map((one) => (one.column === column ? one.partner! : one.column!));
  const [now, usual] = [leads[0].observed, leads[0].expected].map((value) =>
    measureOf(leads[0]).natural(value).toFixed(2),
  );
  const which = partners.length > 1 ? ` with ${plainText(partners[0])}` : '';
  return `${plainText(column)} no longer moves with ${columnsText(partners)} (correlation${which} ${now}, usually ${usual})`;
}

/** One plain sentence with the size of the change and its rows. */
export function titleOf(assessment: WindowAssessment, cause: Cause): string {
  const { lead, where, rows, topic } = cause;
  if (topic === 'rows' && !lead.segment && lead.error > 0 && assessment.history.current.view.evenCounts >= SURELY_TWICE)
    return `Every row arrived twice: ${wholeText(rows)} rows, where about ${wholeText(Math.exp(lead.expected))} were expected`;
  if (topic === 'rows')
    return rowsTitle(where, rows, lead.segment ? assessment.expectedRows(lead) : Math.exp(lead.expected));
  if (topic === 'relation') return relationTitle(cause);
  if (topic === 'mix') return mixTitle(cause);
  return lead.measure === 'new_share' ? newValuesTitle(assessment, cause) : valuesTitle(assessment, cause);
}

export function rampTitle({ signal, observed, expected }: Ramp): string {
  const [now, before] = [observed, expected].map(measureOf(signal).natural);
  const column = plainText(signal.column!);
  if (signal.measure === 'missing_share')
    return `${column} has crept to being missing in ${shareText(now)} of rows, from ${shareText(before)}`;
  const [nowText, beforeText] = sizesText(now, before);
  return `${column} has crept to about ${ratioText(now / before)} its earlier size (typically ${nowText}, from ${beforeText})`;
}

export function signalLabel(signal: Signal): string {
  return (
    measureOf(signal).label(plainText(signal.column ?? ''), plainText(signal.partner ?? '')) +
    whereText(signal.segment ? [signal.segment] : [])
  );
}
