import type { Deviation } from '../signals/deviation.js';
import type { WindowAssessment } from '../signals/findings.js';
import { LEAST_CELLS, MEASURE_NAMES } from '../signals/measures.js';
import { segmentOf } from '../signals/signal.js';
import { type Cause, MOST_SEGMENTS, SEGMENT_ADVANTAGE, STRONG, absorb, causeOf } from './cause.js';
import { asMean, changeOf, excessOf, excessWithin, isAdditive, isVeryLarge } from './excess.js';

/** A segment's error must be this many standard deviations for it to be a suspect. */
const SUSPECT_DEVIATIONS = 3;
/**
 * A second condition narrows the rows when it holds this much of the change in at most this share of the table,
 * and neither condition leaves more than this much of it elsewhere.
 */
const SECOND_CONDITION = { excess: 0.88, rows: 0.7, elsewhere: 0.2 };
/** It is looked for when at most this share of the first segment's cells changed. */
const PART_OF_SEGMENT = 0.75;
/** A measure that comes earlier in the table leads unless another is this many times stronger. */
const LEAD_PREFERENCE = 3;

/** The sum of squares that a change in just these rows explains. It peaks at the rows that changed. */
const fit = (one: Deviation): number => one.count * changeOf(one) ** 2;

function leadOf(findings: Deviation[]): Deviation {
  const telling = findings.filter(({ strength }) => strength * LEAD_PREFERENCE >= findings[0].strength);
  // Fewer zeros is how a shift looks in a column that is mostly 0.
  const rank = ({ measure, error }: Deviation): number =>
    MEASURE_NAMES.indexOf(measure) + (measure === 'zero_share' && error < 0 ? MEASURE_NAMES.length : 0);
  return telling.reduce((best, one) => (rank(one) < rank(best) ? one : best));
}

/** The segments whose own value of the lead's measure moved the same way, the best fit first. */
function suspectsOf(assessment: WindowAssessment, lead: Deviation, blanked: Set<string>): Deviation[] {
  return [...assessment.history.current.view.groupings.values()]
    .filter(({ column, values }) => column !== lead.column && values.length > 1 && !assessment.echoesCalendar(column))
    .flatMap(({ column, values }) =>
      // Cells that went blank together do not explain each other.
      values.filter((value) => value !== '' || !blanked.has(column)).map((value) => segmentOf(column, value)),
    )
    .flatMap((segment) => assessment.deviation({ measure: lead.measure, column: lead.column, segment }) ?? [])
    .filter(
      ({ error, scale, count }) => count >= LEAST_CELLS && (Math.sign(lead.error) * error) / scale > SUSPECT_DEVIATIONS,
    )
    .sort((a, b) => fit(b) - fit(a) || (a.key < b.key ? -1 : 1));
}

/** For a change of size, the rise in the column's variance shows whether many cells moved a little or few a lot. */
function cellsChanged({ history }: WindowAssessment, segment: Deviation, table: Deviation): number {
  const excess = excessOf(segment);
  if (segment.measure !== 'typical_value') return Math.abs(excess) / (1 - asMean(segment, segment.expected));
  const calm = history.windows.findLast(
    ({ flagged, view }, at) => at < history.now && flagged.size === 0 && view.rows > 0,
  );
  const [before, now] = [calm, history.current].map(
    (window) => window?.view.column(table.column!)?.numbers?.logDeviation ?? NaN,
  );
  const squares = table.count * (now ** 2 + table.error ** 2 - before ** 2);
  const step = squares / excess - 2 * (segment.expected - table.expected);
  return excess / step > 0 ? excess / step : segment.count;
}

/** A change that lies wholly in one segment and wholly in another lies in the rows that they share. */
function narrowed(
  assessment: WindowAssessment,
  best: Deviation,
  table: Deviation,
  suspects: Deviation[],
): Partial<Cause> {
  const cells = cellsChanged(assessment, best, table);
  const holdsAll = (one: Deviation): boolean => {
    const whole = excessWithin(assessment, one, one.segment!.column)!;
    return Math.abs(whole / excessOf(one) - 1) <= SECOND_CONDITION.elsewhere;
  };
  if (!(cells >= LEAST_CELLS && cells < PART_OF_SEGMENT * best.count) || !holdsAll(best)) return {};
  const second = suspects.find(
    (one) =>
      one.segment!.column !== best.segment!.column &&
      one.count <= SECOND_CONDITION.rows * table.count &&
      excessOf(one) / excessOf(best) >= SECOND_CONDITION.excess &&
      cells < PART_OF_SEGMENT * one.count &&
      holdsAll(one),
  );
  if (!second) return {};
  // The variance shows the number of cells well only when they moved far.
  const shared =
    best.measure === 'typical_value' && isVeryLarge({ ...best, error: excessOf(best) / cells })
      ? 0
      : (best.count * second.count) / table.count;
  const rows = Math.round(Math.max(cells, shared));
  return { where: [best.segment!, second.segment!], rows, narrowedError: excessOf(best) / rows };
}

/** Accounts for one column's findings on its missing cells, or for those on its values. The strongest comes first. */
export function columnCauses(assessment: WindowAssessment, findings: Deviation[], blanked: Set<string>): Cause[] {
  const { view } = assessment.history.current;
  const first = leadOf(findings);
  const topic = first.measure === 'missing_share' ? 'missing' : 'values';
  const causeAt = (lead: Deviation): Cause => {
    const [where, rows] = lead.segment ? [[lead.segment], view.rowsOf(lead.segment)!] : [[], view.rows];
    return causeOf({ kind: 'values', topic, columns: [first.column!], where, rows, lead });
  };
  const table = assessment.deviation({ measure: first.measure, column: first.column, segment: null });
  const suspects = isAdditive(first) ? suspectsOf(assessment, first, blanked) : [];
  const [best] = suspects;
  const alike = suspects.filter((one) => one.segment!.column === best.segment!.column && one.strength > 1);
  const tableMoved = table !== undefined && table.strength > 1;

  const named = alike.length > MOST_SEGMENTS ? [] : alike.filter((one) => one !== best);
  const namedFit = [best ?? [], ...named].flat().reduce((sum, one) => sum + fit(one), 0);

  let causes: Cause[];
  if (!best) causes = [causeAt(tableMoved ? table : first)];
  else if (tableMoved && (namedFit < SEGMENT_ADVANTAGE * fit(table) || alike.length > MOST_SEGMENTS))
    causes = [causeAt(table)];
  else {
    const narrower =
      table && named.every(({ strength }) => strength < STRONG) ? narrowed(assessment, best, table, suspects) : {};
    // A suspect can fit best and yet be too noisy to show when the change is over.
    const lead = best.strength > 1 || narrower.where ? best : tableMoved ? table : first;
    causes = [{ ...causeAt(best), ...narrower, lead, leads: [lead] }, ...(narrower.where ? [] : named).map(causeAt)];
    if (lead !== best && lead.segment) causes = [causeAt(lead)];
  }
  absorb(
    causes[0],
    findings.filter((finding) => !causes.some(({ lead }) => lead === finding)),
  );
  return causes;
}
