import { FORM, readPlainNumber } from '../plain-number.js';

export type JsonRow = Record<string, unknown>;

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const ESCAPE = /\\ud[89ab]..\\ud[c-f]..|\\u....|\\./gi;
const LONG_INTEGER = /:\s*-?\d{16,}\s*[,}]/;
const STRING_OR_LONG_INTEGER = new RegExp(String.raw`${STRING}|(:\s*)(-?[1-9]\d{15,})(?=\s*[,}])`, 'g');
const STRING_OR_EXTENSION = new RegExp(
  String.raw`${STRING}|-?\b(?:nan|inf(?:inity)?)\b|(?<![[{,]\s*),(?=\s*[\]}])`,
  'gi',
);

/** Reads integers that a double would round as text, so that a long code is the same category as in CSV. */
function parse(text: string): unknown {
  if (!LONG_INTEGER.test(text)) return JSON.parse(text);
  return JSON.parse(
    text.replace(STRING_OR_LONG_INTEGER, (all, colon?: string, digits?: string) =>
      colon ? `${colon}"${digits}"` : all,
    ),
  );
}

/** It also takes the NaN and Infinity that Python writes, and a last comma. Undefined: not JSON. */
export function parseLeniently(text: string): unknown {
  const standard = (token: string): string => {
    if (token.startsWith('"')) return token;
    return token === ',' ? '' : /nan/i.test(token) ? 'null' : token.replace(/\w+/, '1e999');
  };
  try {
    return text === '' ? undefined : parse(text);
  } catch {
    try {
      return parse(text.replace(STRING_OR_EXTENSION, standard));
    } catch {
      return undefined;
    }
  }
}

/** A line of a file. As in an array, which DuckDB checks, half of a surrogate pair makes it no JSON. */
export function parseLine(line: string): unknown {
  if (line.includes('\\u') && line.match(ESCAPE)?.some((escape) => /^\\ud[89a-f]..$/i.test(escape))) return undefined;
  return parseLeniently(line) ?? parseLeniently(line.replace(/^[ \t\v\f]+|(?<![ \t\v\f\r])[ \t\v\f\r]+$/g, ''));
}

export const isRow = (value: unknown): value is JsonRow =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The rows of a small body, unless it has a flaw of any kind. */
export function parseBody(text: string, type: 'json' | 'ndjson'): JsonRow[] | undefined {
  try {
    const rows =
      type === 'json'
        ? parse(text)
        : text
            .replace(/\r?\n$/, '')
            .split('\n')
            .map(parse);
    return Array.isArray(rows) && rows.every(isRow) ? rows : undefined;
  } catch {
    return undefined;
  }
}

const plain = new Float64Array(1);

/** One value that is no list or object, as `parse` reads it inside a row. The empty text is null. */
export function parseScalar(bytes: Buffer, start: number, end: number): unknown {
  // A short number is read without making a text of it, except a zero, whose sign that would lose.
  if (end - start < 16 && readPlainNumber(bytes, start, end, plain, 0) !== FORM.other && plain[0] !== 0)
    return plain[0];
  const text = bytes.toString('utf8', start, end);
  if (text === '') return null;
  if (text.startsWith('"') && !text.includes('\\')) return text.slice(1, -1);
  return text.length >= 16 && /^-?[1-9]\d{15,}$/.test(text) ? text : JSON.parse(text);
}
