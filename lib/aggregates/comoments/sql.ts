import type { CellSql, SqlSettings, SumsQuery } from '../kind.js';
import type { Bundle } from '../profiles/profile.js';
import { type Comoments, pairsOf, relatedColumns } from './comoments.js';
import { LEVEL_STEPS } from './level.js';

interface Column {
  level: string;
  /** Whether the window has a missing or invalid cell. */
  hasGaps: boolean;
}

/** `term` in the rows that have all these columns. Without gaps, many pairs share one sum. */
function within(term: string, ...columns: Column[]): string {
  const conditions = columns.filter(({ hasGaps }) => hasGaps).map(({ level }) => `${level} IS NOT NULL`);
  return conditions.length > 0 ? `CASE WHEN ${conditions.join(' AND ')} THEN ${term} END` : term;
}

export function comomentsQuery(
  profiles: Bundle,
  cell: CellSql,
  _limit: number,
  { once }: SqlSettings,
): SumsQuery<Comoments> | undefined {
  const related = relatedColumns([...profiles].map(([name, profile]) => ({ name, type: profile.type, profile })));
  if (related.length < 2) return undefined;
  const columns = related.map(({ name, profile }) => ({
    level: once(`sign(${cell(name)}) * floor(ln(1 + abs(${cell(name)})) * ${LEVEL_STEPS} + 5e-1)`),
    hasGaps: profile.missing + profile.invalid > 0,
  }));
  const terms = pairsOf(columns).map(([a, b]) => [
    within('1', a, b),
    within(a.level, b),
    within(b.level, a),
    `${a.level} * ${b.level}`,
  ]);
  return {
    groupings: [[]],
    terms: terms.flat(),
    read([[all]]) {
      if (!all) return undefined;
      const pairs = terms.map((own) => {
        const [count, first, second, products] = own.map((term) => all.sum(term));
        return { count, first, second, products };
      });
      return { columns: related.map(({ name }) => name), pairs };
    },
  };
}
