import { groupBy } from '../../platform/group-by.js';
import type { Deviation } from '../signals/deviation.js';
import type { WindowAssessment } from '../signals/findings.js';
import { measureOf } from '../signals/measures.js';
import { whereKey } from '../signals/signal.js';
import { type Cause, STRONG, VERY_STRONG, absorb, strengthOf } from './cause.js';
import { changeOf, changedPlaces, isVeryLarge, excessOf, excessWithin, isAdditive } from './excess.js';
import { pairOf, relationCauses } from './relations.js';
import { columnCauses } from './values.js';
import { volumeCauses } from './volume.js';

/** A change is put down to the mix of rows when less than this much of it is left within the segments. */
const LEFT_WITHIN_SEGMENTS = 0.5;
/** Columns of the whole table share a cause when the same measure moved by steps within this factor. */
const SIMILAR_STEP = 1.5;

/** Twice the share of the table that the values of one column gained or lost, which allows for smaller ones unseen. */
function movedShare({ findings }: Cause, by: string): number {
  const shares = findings.filter(({ measure, segment }) => measure === 'row_share' && segment!.column === by);
  return 2 * shares.reduce((sum, one) => sum + Math.abs(changeOf(one)), 0);
}

/** When one country's rows vanish, every column in which that country differs moves too. */
function followsFromMix(assessment: WindowAssessment, cause: Cause, volume: Cause): boolean {
  const { lead } = cause;
  const moved = [volume.lead, ...volume.findings].flatMap(({ segment, measure }) =>
    measure === 'row_share' ? segment!.column : [],
  );
  return [...new Set(volume.lead.segment ? moved.slice(0, 1) : moved)].some((by) => {
    if (lead.measure === 'new_share' || lead.segment?.column === by) return false;
    if (lead.column === by) return volume.kind === 'volume';
    // Rows that come or go can move a share of cells by no more than their own share.
    if (!lead.segment && measureOf(lead).unit === 'share' && Math.abs(changeOf(lead)) > movedShare(volume, by))
      return false;
    const within = isAdditive(lead) ? excessWithin(assessment, lead, by) : undefined;
    return within === undefined
      ? !isVeryLarge(lead) && strengthOf(cause) < VERY_STRONG
      : within / excessOf(lead) < LEFT_WITHIN_SEGMENTS;
  });
}

function isSameFault(first: Cause, other: Cause): boolean {
  if (first.columns.includes(other.columns[0])) {
    // The cells that went missing leave other values behind.
    return first.topic === 'missing' && other.topic === 'values' && strengthOf(other) < VERY_STRONG;
  }
  if (whereKey(first.where) !== whereKey(other.where)) return false;
  if (changedPlaces(first.lead, other.lead)) return true;
  const ratio = changeOf(other.lead) / changeOf(first.lead);
  const similar = first.lead.measure === other.lead.measure && ratio > 1 / SIMILAR_STEP && ratio < SIMILAR_STEP;
  return first.where.length > 0 ? strengthOf(other) >= STRONG || similar : similar;
}

/** One fault in several columns is one cause. */
function joinColumns(causes: Cause[]): Cause[] {
  const joined: Cause[] = [];
  const missingFirst = (cause: Cause): number => strengthOf(cause) * (cause.topic === 'missing' ? VERY_STRONG : 1);
  for (const cause of causes.toSorted((a, b) => missingFirst(b) - missingFirst(a))) {
    const first = joined.find((known) => isSameFault(known, cause));
    if (!first) joined.push(cause);
    else {
      absorb(first, cause.findings);
      if (first.columns.includes(cause.columns[0])) continue;
      first.columns.push(cause.columns[0]);
      first.leads.push(cause.lead);
    }
  }
  return joined;
}

/** Those of volume first, and then by strength. */
function volumeAndValueCauses(assessment: WindowAssessment, findings: Deviation[]): Cause[] {
  const risen = (measure: string): string[] =>
    findings.flatMap((one) => (one.measure === measure && one.error > 0 ? one.column! : []));
  const blanked = new Set(risen('missing_share'));
  // Rows whose value went blank, or was renamed, have left their segment but not the table.
  const relabelled = new Set([...blanked, ...risen('new_share')]);
  const isRelabelling = ({ column, segment }: Deviation): boolean =>
    column === null && relabelled.has(segment?.column ?? '');

  const volume = volumeCauses(
    assessment,
    findings.filter((one) => one.column === null && !isRelabelling(one)),
  );
  const byColumn = groupBy(
    findings.filter(({ column }) => column !== null),
    ({ column, measure }) => `${measure === 'missing_share'} ${column}`,
  ).flatMap((own) => columnCauses(assessment, own, blanked));
  for (const finding of findings.filter(isRelabelling))
    absorb(
      byColumn.find(({ columns }) => columns[0] === finding.segment!.column)!,
      [finding],
    );

  const values = byColumn.filter((cause) => {
    const mix = volume.find((one) => one.topic === 'mix' && one.columns[0] === cause.columns[0]);
    // For numbers, a change of size says more than the values that came and went.
    if (mix && cause.lead.measure === 'typical_value' && strengthOf(cause) >= STRONG) {
      absorb(cause, volume.splice(volume.indexOf(mix), 1)[0].findings);
      return true;
    }
    const explanation = mix ?? volume.find((one) => followsFromMix(assessment, cause, one));
    if (explanation) absorb(explanation, cause.findings);
    return !explanation;
  });
  return [...volume, ...joinColumns(values).sort((a, b) => strengthOf(b) - strengthOf(a))];
}

/** The fewest causes that account for a window's findings. */
export function findCauses(assessment: WindowAssessment, findings: Deviation[]): Cause[] {
  const relations = relationCauses(assessment, findings);
  const left = findings.filter((one) => !relations.some((cause) => cause.findings.includes(one)));
  const causes = volumeAndValueCauses(
    assessment,
    left.filter(({ partner }) => partner === undefined),
  );
  for (const pair of left.filter(({ partner }) => partner !== undefined)) {
    const owner = causes.find(({ columns }) => pairOf(pair).some((name) => columns.includes(name))) ?? causes.at(0);
    if (owner) absorb(owner, [pair]);
  }
  return [...causes, ...relations];
}
