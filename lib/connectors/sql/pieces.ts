import type { Span } from '../../windows/calendar.js';
import type { FilledWindow } from './survey.js';

export interface PieceShape {
  columns: number;
  /** How many values each segment column has. */
  segmentValues: number[];
  exactLimit: number;
  /** Whether every row travels, as it does for late labels. */
  fetchesRows?: boolean;
  /** The most cells that one query should count. */
  cellsPerPiece: number;
}

/** Keeps the window lookup, and so the query, small. */
const MOST_WINDOWS = 500;

/** A worker holds a piece's profiles at once, at about 24 bytes a value. */
const MOST_VALUES = 4_000_000;
const VALUES_WORTH_OF_A_PROFILE = 50;
const VALUES_WORTH_OF_A_ROW = 20;

/** Cuts the windows into runs that one query each can count. A window is never split. */
export function cutPieces(windows: FilledWindow[], shape: PieceShape): Span[][] {
  const columns = Math.max(shape.columns, 1);
  const groupings = [1, ...shape.segmentValues];
  const pieces: Span[][] = [];
  let load = { cells: 0, values: 0 };
  for (const { start, end, rows } of windows) {
    const cells = rows * columns * groupings.length;
    const values = groupings
      .map((slices) => Math.min(rows, slices * shape.exactLimit) + Math.min(rows, slices) * VALUES_WORTH_OF_A_PROFILE)
      .reduce((sum, perColumn) => sum + perColumn * columns, shape.fetchesRows ? rows * VALUES_WORTH_OF_A_ROW : 0);
    load = { cells: load.cells + cells, values: load.values + values };
    const last = pieces.at(-1);
    if (last && last.length < MOST_WINDOWS && load.cells <= shape.cellsPerPiece && load.values <= MOST_VALUES) {
      last.push({ start, end });
    } else {
      pieces.push([{ start, end }]);
      load = { cells, values };
    }
  }
  return pieces;
}
