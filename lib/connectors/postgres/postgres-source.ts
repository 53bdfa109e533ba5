import { tableSource } from '../sql/table-source.js';
import { connectPostgres } from './engine.js';

/** One process does the sorting for a piece, so pieces are small enough to spread over workers and the timeout. */
const CELLS_PER_PIECE = 20_000_000;

export const postgresSource = tableSource(connectPostgres, CELLS_PER_PIECE);
