import { z } from 'zod';
import { spellingsOf } from '../aggregates/profiles/spelling.js';
import { quotingOf } from '../connectors/catalog.js';
import type { Definition } from '../datasets/definition.js';
import { NUMERIC_MISSING_TEXTS } from '../formats/cells.js';
import type { Condition, FoundIncident } from './incident.js';
import { type TimeReport, timeCondition } from './time-condition.js';

export const incidentRowsSchema = z.object({
  sql: z.string().describe("A condition that selects the incident's rows, quoted for the dataset's source."),
  window: z
    .string()
    .nullable()
    .describe(
      'One for the time of its first window. Null unless one column holds the time as a date, a timestamp, an epoch number or, in a file, ISO 8601.',
    ),
});

/** Where a cast to `VARCHAR` is refused. */
const TEXT_TYPES: Partial<Record<string, string>> = { spark: 'STRING', mysql: 'CHAR' };

/** MySQL is left to compare these by the column's type. It would compare other texts by a collation, where `a` is `A `. */
const NUMBER_OR_TIME = /^-?\d([\d.:e+ -]*\d)?$/;

/** The parts of a WHERE clause. `reports` are those of the batches that had the incident's rows. */
export function rowsSql(
  incident: FoundIncident,
  definition: Definition,
  reports: TimeReport[],
): z.infer<typeof incidentRowsSchema> {
  const quote = quotingOf(definition.source);
  const textType = TEXT_TYPES[definition.source.type] ?? 'VARCHAR';
  const list = (texts: string[]): string => [...new Set(texts)].map((text) => quote.text(text)).join(', ');
  /** The source's type for the column is not known, so other spellings of a value are compared as text. */
  function condition({ column, value }: Condition): string {
    const name = quote.name(column);
    const text = `TRIM(CAST(${name} AS ${textType}))`;
    const isNumeric = definition.columns?.some((one) => one.name === column && one.type === 'numeric');
    if (value === null) {
      const listed = definition.missingValues.flatMap((missing) => spellingsOf(String(missing)));
      const words = isNumeric ? ` OR LOWER(${text}) IN (${list(NUMERIC_MISSING_TEXTS)})` : '';
      return `(${name} IS NULL OR ${text} IN (${list(['', ...listed])})${words})`;
    }
    // PostgreSQL gives a quoted value the column's type, whether that is text or a 32-bit float.
    const isBare = isNumeric && Number.isFinite(Number(value)) && definition.source.type !== 'postgres';
    const isCollated = definition.source.type === 'mysql' && !isNumeric && !NUMBER_OR_TIME.test(value);
    const equal = `${isCollated ? `CAST(CONVERT(${name} USING utf8mb4) AS BINARY)` : name} = ${isBare ? Number(value) : quote.text(value)}`;
    const others = isBare ? [] : spellingsOf(value).filter((spelling) => spelling !== value);
    return others.length > 0 ? `(${equal} OR ${text} IN (${list(others)}))` : equal;
  }
  return {
    sql: incident.where.map(condition).join(' AND ') || 'TRUE',
    window: timeCondition(incident, definition, reports),
  };
}
