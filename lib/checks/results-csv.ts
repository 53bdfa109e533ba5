import { stringify } from 'csv-stringify';
import { Readable, pipeline } from 'node:stream';
import { type Result, resultSchema } from './result.js';

const COLUMNS = Object.keys(resultSchema.shape).flatMap((key) =>
  key === 'segment' ? ['segmentColumn', 'segmentValue'] : key,
);

async function* flattened(results: AsyncIterable<Result>): AsyncGenerator<object> {
  for await (const { segment, warnings, ...fields } of results) {
    yield { ...fields, segmentColumn: segment?.column, segmentValue: segment?.value, warnings: warnings.join(' ') };
  }
}

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function resultsCsv(results: AsyncIterable<Result>): Readable {
  const csv = stringify({
    header: true,
    columns: COLUMNS,
    escape_formulas: true,
    quoted_match: /\r/,
    cast: { boolean: String },
  });
  // A failure destroys the stream that is returned, and its reader reports it.
  return pipeline(Readable.from(flattened(results)), csv, () => {});
}
