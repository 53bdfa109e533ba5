// An API wraps its rows, as in {"data": [...], "next": null}. The file may be far larger than memory, so the lists are
// found by their brackets alone, and the chosen one is then read as any JSON array is.
import { UserError } from '../../platform/errors.js';
import type { Limits } from '../../platform/limits.js';
import { type ByteSource, readAt, readInto } from '../input.js';
import { listNames, looseName } from '../names.js';
import { mayOpen } from '../nesting.js';
import { isRow, parseLeniently } from './parse.js';

const [SPACE, QUOTE, COLON, BACKSLASH, OPEN_LIST, END_LIST, OPEN_OBJECT, END_OBJECT] = Buffer.from(' ":\\[]{}');
const PIECE_BYTES = 1 << 16;
/** As in {"response": {"result": {"rows": [...]}}}. */
const MOST_WRAPPERS = 3;
/** An object with more lists than this is a record, or a map of them. */
const MOST_LISTS = 100;
/** A list is known by the names in its first rows. */
const SAMPLE_ROWS = 20;
const MOST_KEY_BYTES = 300;

/** A list that is empty or starts with an object. Positions are in bytes. */
export interface RowList {
  name: string;
  start: number;
  end: number;
  rows: number;
  /** Where its first rows end. */
  sampleEnd: number;
}

/** The lists in the one object that is all of the text from `start` on. Undefined when the text is anything else. */
function listsIn(input: ByteSource, start: number, limits: Limits): RowList[] | undefined {
  const lists: RowList[] = [];
  /** Where the latest key of each open object is. */
  const keys: [number, number][] = [];
  const buffer = Buffer.allocUnsafe(Math.min(PIECE_BYTES, input.size));
  let list: RowList | undefined;
  let [depth, listDepth, textStart, textEnd] = [0, 0, 0, 0];
  let [inText, escaped, closed] = [false, false, false];
  const keyOf = ([from, to]: number[]): string =>
    readAt(input, from + 1, Math.min(to - from - 1, MOST_KEY_BYTES)).toString();
  const nameAt = (depth: number): string => keys.slice(0, depth).map(keyOf).join('.');
  for (let offset = start; offset < input.size; offset += buffer.length) {
    const bytes = readInto(input, offset, buffer);
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (inText) {
        inText = escaped || byte !== QUOTE;
        escaped = !escaped && byte === BACKSLASH;
        textEnd = offset + at;
        continue;
      }
      if (byte <= SPACE) continue;
      if (closed || (depth === 0 && byte !== OPEN_OBJECT)) return undefined;
      if (list?.rows === 0 && byte !== OPEN_OBJECT && byte !== END_LIST) list = undefined;
      if (byte === QUOTE) [inText, textStart] = [true, offset + at];
      else if (byte === COLON && depth <= MOST_WRAPPERS) keys[depth - 1] = [textStart, textEnd];
      else if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
        if (list && depth === listDepth) list.rows++;
        depth++;
        if (byte === OPEN_OBJECT || listDepth > 0) continue;
        listDepth = depth;
        if (depth - 1 > MOST_WRAPPERS) continue;
        list = { name: '', start: offset + at, end: 0, rows: 0, sampleEnd: offset + at + 1 };
      } else if (byte === END_OBJECT || byte === END_LIST) {
        closed = --depth === 0;
        if (list && depth === listDepth && list.rows <= SAMPLE_ROWS && offset + at - list.start <= limits.lineBytes)
          list.sampleEnd = offset + at + 1;
        if (depth >= listDepth) continue;
        if (list && lists.push({ ...list, name: nameAt(depth), end: offset + at + 1 }) > MOST_LISTS) return undefined;
        [list, listDepth] = [undefined, 0];
      }
    }
  }
  if (!closed && list?.rows)
    throw new UserError(`The JSON is cut off: the list "${nameAt(listDepth - 1)}" does not end. Send all of it.`, 422);
  return closed ? lists : undefined;
}

/** The dotted names of the cells that are no objects. */
function namesIn(value: unknown, prefix = '', level = 1): string[] {
  if (!isRow(value) || !mayOpen(prefix, level - 1)) return [];
  return Object.entries(value).flatMap(([key, cell]) =>
    isRow(cell) ? namesIn(cell, `${prefix}${key}.`, level + 1) : [prefix + key],
  );
}

/** The object itself, with its lists emptied. */
function outline(input: ByteSource, start: number, lists: RowList[], limits: Limits): unknown {
  const [starts, ends] = [
    [start, ...lists.map(({ end }) => end)],
    [...lists.map(({ start }) => start), input.size],
  ];
  if (starts.reduce((size, from, at) => size + ends[at] - from, 0) > limits.lineBytes) return undefined;
  return parseLeniently(starts.map((from, at) => readAt(input, from, ends[at] - from).toString()).join('[]'));
}

/** Names under which APIs give their rows, and which a record seldom gives to a list of its own. */
const isNamedAsRows = ({ name }: RowList): boolean => /(^|\.)(data|rows|records|results?|value)$/i.test(name);

export interface WrapperSearch {
  expected: string[];
  /** Whether `expected` has all of the dataset's columns, and not just those of its time and segments. */
  declared?: boolean;
  limits: Limits;
}

/**
 * The list that holds the rows of a lone JSON object, or undefined when the object is a row itself, as an order with
 * its items is. The dataset's column names decide; without them, whichever of the two holds more cells.
 */
export function findRowList(
  input: ByteSource,
  start: number,
  { expected, declared, limits }: WrapperSearch,
): (RowList & { guessed: boolean }) | undefined {
  const lists = listsIn(input, start, limits);
  const wrapper = lists?.length ? outline(input, start, lists, limits) : undefined;
  if (!lists || !isRow(wrapper)) return undefined;
  const sought = new Set(expected.map(looseName));
  const matchesIn = (names: string[]): number => new Set(names.map(looseName).filter((name) => sought.has(name))).size;
  const ownNames = namesIn(wrapper);
  const own = matchesIn(ownNames);
  const filled = lists
    .filter(({ rows }) => rows > 0)
    .map((list) => {
      const sample = parseLeniently(`${readAt(input, list.start, list.sampleEnd - list.start).toString()}]`);
      const names = [...new Set((Array.isArray(sample) ? sample : []).flatMap((row) => namesIn(row)))];
      return { ...list, matches: matchesIn(names), cells: list.rows * names.length };
    });
  const most = Math.max(0, ...filled.map(({ matches }) => matches));
  if (own > most || (declared && own > 0 && own === most)) return undefined;
  if (filled.length === 0) {
    const page = lists.find((list) => isNamedAsRows(list) || (sought.size > 0 && lists.length === 1 && !declared));
    return page && { ...page, guessed: false };
  }
  const best = filled.filter(({ matches }) => matches === most);
  const [likely, named] = [
    best.filter(({ cells }) => most > own || cells > ownNames.length - lists.length),
    best.filter(isNamedAsRows),
  ];
  const chosen = named.length === 1 ? named : likely;
  if (chosen.length <= 1)
    return chosen[0] && { ...chosen[0], guessed: (most === own && named.length !== 1) || best.length > 1 };
  throw new UserError(
    `The JSON is one object with several lists that could hold the rows: ${listNames(
      chosen.map(({ name }) => name),
      5,
    )}. Send one of them as an array. If the object is one row, send it inside an array.`,
    422,
  );
}
