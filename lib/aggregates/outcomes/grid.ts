// Past `exactLimit` distinct scores, each is replaced by its cell: floor(log-odds × 2^level). Every cell is two cells of
// the next level, and the level follows from the lowest and highest score alone, so sums are the same in any order.

/** Cell numbers stay whole doubles up to this level. */
export const FINEST_LEVEL = 40;

/** The scores 0 and 1 have no log-odds. They keep this cell and its negative at every level. */
export const CELL_OF_ONE = 1e18;

export const logOdds = (score: number): number => Math.log(score) - Math.log(1 - score);

export function cellOfScore(score: number, level: number): number {
  if (score === 0 || score === 1) return score === 1 ? CELL_OF_ONE : -CELL_OF_ONE;
  return Math.floor(logOdds(score) * 2 ** level);
}

export function coarserCell(cell: number, levels: number): number {
  return Math.abs(cell) === CELL_OF_ONE ? cell : Math.floor(cell / 2 ** levels);
}

/** The score in the middle of a cell. */
export function scoreOfCell(cell: number, level: number): number {
  return 1 / (1 + Math.exp(-(cell + 0.5) / 2 ** level));
}

/** The finest level, up to `level`, at which `limit` cells cover all those in these lists. */
export function levelFor(lists: Float64Array[], level: number, limit: number): number {
  let [lowest, highest] = [Infinity, -Infinity];
  for (const cells of lists) {
    for (const cell of cells) {
      if (Math.abs(cell) === CELL_OF_ONE) continue;
      lowest = Math.min(lowest, cell);
      highest = Math.max(highest, cell);
    }
  }
  let levels = 0;
  while (coarserCell(highest, levels) - coarserCell(lowest, levels) >= limit) levels++;
  return level - levels;
}

export function cellSql(score: string, level: number): string {
  const cell = `floor((ln(${score}) - ln(1 - ${score})) * ${(2 ** level).toExponential()})`;
  const one = CELL_OF_ONE.toExponential();
  return `CASE WHEN ${score} > 0 AND ${score} < 1 THEN ${cell} WHEN ${score} = 1 THEN ${one} WHEN ${score} = 0 THEN -${one} END`;
}
