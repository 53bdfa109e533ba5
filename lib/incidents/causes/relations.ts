import type { Deviation } from '../signals/deviation.js';
import type { WindowAssessment } from '../signals/findings.js';
import { type Cause, causeOf } from './cause.js';

export const pairOf = ({ column, partner }: Deviation): string[] => [column!, partner!];

/** The pairs in groups that share columns. */
function connected(pairs: Deviation[]): Deviation[][] {
  let groups: Deviation[][] = [];
  for (const pair of pairs) {
    const touched = groups.filter((group) => group.flatMap(pairOf).some((name) => pairOf(pair).includes(name)));
    groups = [...groups.filter((group) => !touched.includes(group)), [...touched.flat(), pair]];
  }
  return groups;
}

/**
 * One cause for each group of columns that have stopped moving together, while each kept its own values. The column in
 * the most pairs comes first. Values that went to the wrong rows also move the segments of their column.
 */
export function relationCauses({ history }: WindowAssessment, findings: Deviation[]): Cause[] {
  const changed = new Set(
    findings.flatMap(({ measure, column, segment }) =>
      segment || measure === 'correlation' || measure === 'missing_share' ? [] : column,
    ),
  );
  const broken = findings.filter((one) => one.partner !== undefined && !pairOf(one).some((name) => changed.has(name)));
  return connected(broken).map((group) => {
    const names = group.flatMap(pairOf);
    const pairsWith = (name: string): number => names.filter((other) => other === name).length;
    const inSegments = (name: string): number => findings.filter((one) => one.segment && one.column === name).length;
    const columns = [...new Set(names)].sort((a, b) => pairsWith(b) - pairsWith(a) || inSegments(b) - inSegments(a));
    const leads = group
      .filter((one) => pairOf(one).includes(columns[0]))
      .sort((a, b) => Math.abs(b.expected) - Math.abs(a.expected));
    const moved = findings.filter(
      ({ measure, column, segment }) =>
        segment &&
        column !== null &&
        !changed.has(column) &&
        (measure !== 'missing_share' ||
          !findings.some((one) => one.column === column && one.measure === measure && !one.segment)) &&
        (columns.includes(column) || columns.includes(segment.column)),
    );
    const { rows } = history.current.view;
    const about = { kind: 'relation' as const, topic: 'relation' as const, columns, where: [], rows };
    return causeOf({ ...about, lead: leads[0], leads, findings: [...group, ...moved] });
  });
}
