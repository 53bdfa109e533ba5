import { tableSource } from '../sql/table-source.js';
import { connectSpark } from './engine.js';

/** The cluster spreads a query by itself, so a piece is cut only to keep a retry and the timeout within reason. */
const CELLS_PER_PIECE = 1_000_000_000;

export const sparkSource = tableSource(connectSpark, CELLS_PER_PIECE);
