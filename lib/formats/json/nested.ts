import type { Limits } from '../../platform/limits.js';
import { mayOpen } from '../nesting.js';
import { type BlockColumn, cellAt, lengthOf } from '../table.js';
import { type JsonRow, isRow } from './parse.js';

/** With fewer objects than this, keys that do not repeat say nothing. */
const TELLING_OBJECTS = 20;

export interface FlatColumns {
  listed: Map<string, BlockColumn>;
  /** The objects that their fields stand for. They are read only when they are asked for by name. */
  opened: Map<string, BlockColumn>;
}

/** The cells of each key, unless there are more keys than `most`, or they are ids rather than names. */
function fieldsOf(cells: unknown[], most: number): Map<string, unknown[]> | undefined {
  const keys = new Set<string>();
  let [objects, entries] = [0, 0];
  for (const cell of cells) {
    if (!isRow(cell)) continue;
    objects++;
    for (const key in cell) {
      if (keys.add(key).size > most) return undefined;
      entries++;
    }
  }
  const isMap = objects >= TELLING_OBJECTS && keys.size >= TELLING_OBJECTS && entries < 2 * keys.size;
  if (keys.size === 0 || isMap) return undefined;
  const fields = new Map([...keys].map((key) => [key, new Array<unknown>(cells.length)]));
  cells.forEach((cell, row) => {
    if (isRow(cell)) for (const key in cell) fields.get(key)![row] = cell[key];
  });
  return fields;
}

/** Replaces objects by their fields, as far as the limits on levels and columns allow. */
export function flattenObjects(columns: Map<string, unknown[]>, limits: Limits): FlatColumns {
  const flat: FlatColumns = { listed: new Map(), opened: new Map() };
  let room = limits.columns - columns.size;
  function add(name: string, values: unknown[], level: number): void {
    const fields = mayOpen(name, level) ? fieldsOf(values, room + 1) : undefined;
    const stays = !fields || values.some((cell) => cell !== null && cell !== undefined && !isRow(cell));
    (stays ? flat.listed : flat.opened).set(name, { kind: 'mixed', values });
    if (!fields) return;
    room -= fields.size - Number(!stays);
    for (const [key, inner] of fields) {
      // A key that itself holds the dot goes first, and the nested one fills its gaps.
      const twin = columns.get(`${name}.${key}`);
      if (twin) inner.forEach((cell, row) => (twin[row] ??= cell));
      else add(`${name}.${key}`, inner, level + 1);
    }
  }
  for (const [name, values] of columns) add(name, values, 1);
  return flat;
}

/** Undefined where `path` leads nowhere, and null where it ends early at a null. A key may hold dots of its own. */
function valueAt(object: JsonRow, path: string): unknown {
  if (Object.hasOwn(object, path)) return object[path];
  for (let dot = path.indexOf('.'); dot >= 0; dot = path.indexOf('.', dot + 1)) {
    const inner = Object.hasOwn(object, path.slice(0, dot)) ? object[path.slice(0, dot)] : undefined;
    if (inner === null) return null;
    if (isRow(inner)) return valueAt(inner, path.slice(dot + 1));
  }
  return undefined;
}

/** The cells of a dotted name inside objects that stayed whole. Where the object is always null, they are missing. */
export function fieldNamed(name: string, { listed }: FlatColumns): BlockColumn | undefined {
  for (let dot = name.indexOf('.'); dot >= 0; dot = name.indexOf('.', dot + 1)) {
    const parent = listed.get(name.slice(0, dot));
    if (parent === undefined) continue;
    const objects = Array.from({ length: lengthOf(parent) }, (_, row) => cellAt(parent, row));
    const values = objects.map((cell) => (isRow(cell) ? valueAt(cell, name.slice(dot + 1)) : undefined));
    if (values.some((value) => value !== undefined) || objects.every((cell) => cell === null))
      return { kind: 'mixed', values };
  }
  return undefined;
}
