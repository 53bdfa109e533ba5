import { isUtf8 } from 'node:buffer';
import { DataType, Precision, type Vector } from 'apache-arrow';
import { shortestFloat, timeText } from '../cells.js';
import type { NeededColumn } from '../names.js';
import type { BlockColumn } from '../table.js';

/** What a list, a map or bytes that are no text read as. */
const NESTED = {};
/** By `TimeUnit`. */
const UNITS_A_MILLISECOND = [1e-3, 1, 1e3, 1e6];

/** How the values of one type become cells. Those of any kind but `mixed` are numbers. */
interface Conversion {
  kind: Exclude<BlockColumn['kind'], 'text' | 'json'>;
  cellOf(value: never): unknown;
}

/** A decimal is a whole number in two's complement, over a power of ten. */
function decimalText(words: Uint32Array, scale: number): string {
  const unsigned = words.reduceRight((high, word) => (high << 32n) | BigInt(word), 0n);
  const whole = BigInt.asIntN(32 * words.length, unsigned);
  if (scale <= 0 || scale > 100) return scale === 0 ? String(whole) : `${whole}e${-scale}`;
  const digits = String(whole < 0n ? -whole : whole).padStart(scale + 1, '0');
  return `${whole < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`.replace(/\.?0*$/, '');
}

const isNumberType = (type: unknown): boolean => DataType.isFloat(type) || DataType.isInt(type);

function conversionOf(type: DataType, need: NeededColumn | undefined, cellBytes: number): Conversion {
  const asText = need?.asText ?? false;
  if (DataType.isDictionary(type)) return conversionOf(type.dictionary as DataType, need, cellBytes);
  if (DataType.isDate(type)) return { kind: 'date', cellOf: Number };
  if (DataType.isTimestamp(type)) return { kind: type.timezone ? 'instant' : 'local', cellOf: Math.floor };
  if (DataType.isTime(type)) {
    const millisOf = (value: bigint): number => Math.floor(Number(value) / UNITS_A_MILLISECOND[type.unit]);
    return { kind: 'mixed', cellOf: (value: bigint) => timeText(millisOf(value), true).slice(11) };
  }
  if (DataType.isDecimal(type)) {
    const textOf = (words: Uint32Array): string => decimalText(Uint32Array.from(words), type.scale);
    return asText
      ? { kind: 'mixed', cellOf: textOf }
      : { kind: 'numbers', cellOf: (words: Uint32Array) => Number(textOf(words)) };
  }
  if (asText && DataType.isFloat(type) && type.precision === Precision.SINGLE)
    return { kind: 'numbers', cellOf: shortestFloat };
  if (asText && DataType.isInt(type) && type.bitWidth === 64) return { kind: 'mixed', cellOf: String };
  if (isNumberType(type) || DataType.isDuration(type)) return { kind: 'numbers', cellOf: Number };
  const item = (type.children as DataType['children'] | null)?.[0]?.type as unknown;
  if (need && !DataType.isStruct(type) && isNumberType(item)) {
    const listOf = (list: Vector): unknown =>
      list.length > cellBytes / 8 ? NESTED : Array.from(list, (value) => (value === null ? null : Number(value)));
    return { kind: 'mixed', cellOf: listOf };
  }
  return { kind: 'mixed', cellOf: plainCell };
}

function plainCell(value: unknown): unknown {
  // Older writers store text without saying so.
  if (value instanceof Uint8Array) return isUtf8(value) ? Buffer.from(value).toString() : NESTED;
  return typeof value === 'object' ? NESTED : value;
}

/** Some rows of the last vector. The others are the structs around it, and a null among them is a null cell. */
export function cellsOf(
  vectors: Vector[],
  [first, rows]: [number, number],
  need: NeededColumn | undefined,
  cellBytes: number,
): BlockColumn {
  const leaf = vectors[vectors.length - 1];
  const structs = vectors.slice(0, -1).filter(({ nullCount }) => nullCount > 0);
  const conversion = conversionOf(leaf.type as DataType, need, cellBytes);
  const values = new Array<unknown>(rows);
  for (let at = 0, row = first; at < rows; at++, row++) {
    const value: unknown = structs.every((struct) => struct.isValid(row)) ? (leaf.get(row) ?? null) : null;
    values[at] = value === null || Number.isNaN(value) ? null : conversion.cellOf(value as never);
  }
  const { kind } = conversion;
  return kind === 'mixed'
    ? { kind, values }
    : { kind, values: Float64Array.from(values, (value) => (value as number | null) ?? NaN) };
}
