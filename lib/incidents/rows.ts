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

/** The parts of a WHERE clause. `reports` are those of the batches that had the incident's rows. */
export function rowsSql(
  incident: FoundIncident,
  definition: Definition,
  reports: TimeReport[],
): z.infer<typeof incidentRowsSchema> {
  const quote = quotingOf(definition.source);
  const list = (texts: string[]): string => [...new Set(texts)].map((text) => quote.text(text)).join(', ');
  /** The source's type for the column is not known, so other spellings of a value are compared as text. */
  function condition({ column, value }: Condition): string {
    const name = quote.name(column);
    const text = `TRIM(${quote.castToText(name)})`;
    const isNumeric = definition.columns?.some((one) => one.name === column && one.type === 'numeric');
    if (value === null) {
      const listed = definition.missingValues.flatMap((missing) => spellingsOf(String(missing)));
      const words = isNumeric ? ` OR LOWER(${text}) IN (${list(NUMERIC_MISSING_TEXTS)})` : '';
      return `(${name} IS NULL OR ${text} IN (${list(['', ...listed])})${words})`;
    }
    const isBare = isNumeric && Number.isFinite(Number(value)) && !quote.quotesNumbers;
    const equal = `${isNumeric ? name : quote.comparedWith(name, value)} = ${isBare ? Number(value) : quote.text(value)}`;
    const others = isBare ? [] : spellingsOf(value).filter((spelling) => spelling !== value);
    return others.length > 0 ? `(${equal} OR ${text} IN (${list(others)}))` : equal;
  }
  return {
    sql: incident.where.map(condition).join(' AND ') || 'TRUE',
    window: timeCondition(incident, definition, reports),
  };
}
