import { UserError } from './errors.js';

const MIB = 2 ** 20;

/** Each limit's variable, default, unit and the status that reports a breach. */
export const LIMITS = {
  uploadBytes: { variable: 'DRIFTLINE_MAX_UPLOAD_BYTES', value: 4096 * MIB, unit: 'bytes', status: 413 },
  unpackedBytes: { variable: 'DRIFTLINE_MAX_UNPACKED_BYTES', value: 16_384 * MIB, unit: 'bytes', status: 413 },
  jsonBytes: { variable: 'DRIFTLINE_MAX_JSON_BYTES', value: 64 * MIB, unit: 'bytes', status: 413 },
  lineBytes: { variable: 'DRIFTLINE_MAX_LINE_BYTES', value: 4 * MIB, unit: 'bytes', status: 422 },
  cellBytes: { variable: 'DRIFTLINE_MAX_CELL_BYTES', value: MIB, unit: 'bytes', status: 422 },
  jsonDepth: { variable: 'DRIFTLINE_MAX_JSON_DEPTH', value: 64, unit: 'levels', status: 422 },
  columns: { variable: 'DRIFTLINE_MAX_COLUMNS', value: 2000, unit: 'columns', status: 422 },
  segments: { variable: 'DRIFTLINE_MAX_SEGMENTS', value: 500, unit: 'segments', status: 422 },
  windowsPerBatch: { variable: 'DRIFTLINE_MAX_WINDOWS_PER_BATCH', value: 100_000, unit: 'windows', status: 422 },
  idsPerBatch: { variable: 'DRIFTLINE_MAX_IDS_PER_BATCH', value: 2_000_000, unit: 'rows', status: 422 },
  listedObjects: { variable: 'DRIFTLINE_MAX_LISTED_OBJECTS', value: 1_000_000, unit: 'objects', status: 422 },
  requestsPerMinute: {
    variable: 'DRIFTLINE_MAX_REQUESTS_PER_MINUTE',
    value: 600_000,
    unit: 'requests a minute',
    status: 429,
  },
} as const;

export type Limits = Record<keyof typeof LIMITS, number>;

export const DEFAULT_LIMITS = Object.fromEntries(
  Object.entries(LIMITS).map(([name, { value }]) => [name, value]),
) as Limits;

/** The refusal for passing a limit. `what` reads as a sentence's subject and verb: "The upload is larger". */
export function pastLimit(name: keyof Limits, limits: Limits, what: string, remedy = 'Send less'): UserError {
  const { variable, unit, status } = LIMITS[name];
  return new UserError(`${what} than the limit of ${limits[name]} ${unit}. ${remedy}, or raise ${variable}.`, status);
}
