import { type NeededColumn, foldName, positionsOf } from './names.js';
import { csvBlocks } from './csv/blocks.js';
import { jsonBlocks } from './json/blocks.js';
import { parquetBlocks } from './parquet.js';
import { Scanner } from './scanner.js';
import type { Block, BlockColumn, FilePart, FileTable } from './table.js';

/** The library takes long to load, and few files need it. */
async function* arrowBlocks(table: FileTable, needs?: NeededColumn[]): AsyncGenerator<Block> {
  yield* (await import('./arrow/blocks.js')).arrowBlocks(table, needs);
}

function ownBlocks(table: FileTable, part: FilePart, needs?: NeededColumn[]): Iterable<Block> | AsyncIterable<Block> {
  switch (table.format.type) {
    case 'csv':
    case 'xlsx':
      return csvBlocks(table, part, needs);
    case 'json':
    case 'ndjson':
      return jsonBlocks(table, part, needs);
    case 'parquet':
      return parquetBlocks(table, part, needs);
    case 'arrow':
      return arrowBlocks(table, needs);
  }
}

/** The constants that no column of the file's own overrides. */
function constantNames({ constants }: FileTable, own: string[]): string[] {
  const names = Object.keys(constants);
  if (names.length === 0) return names;
  const taken = new Set(own.map(foldName));
  return names.filter((name) => !taken.has(foldName(name)));
}

function withConstants(block: Block, table: FileTable, needs?: NeededColumn[]): Block {
  const added = constantNames(table, block.names);
  if (added.length === 0) return block;
  const repeated = (name: string | undefined): BlockColumn | undefined => {
    if (name === undefined) return undefined;
    const bytes = Buffer.from(table.constants[name] ?? '');
    return {
      kind: 'text',
      bytes,
      starts: new Int32Array(block.rows),
      ends: new Int32Array(block.rows).fill(bytes.length),
    };
  };
  const columns = needs
    ? block.columns.map((cells, at) => cells ?? repeated(added[positionsOf(added, [needs[at]])[0]]))
    : [...block.columns, ...added.map(repeated)];
  return { ...block, names: [...block.names, ...added], columns };
}

function withoutTotals(block: Block, { totalsLine }: FileTable): Block {
  const rows = block.rows - 1;
  if (totalsLine === undefined || rows < 0 || block.lineOf(rows) !== totalsLine) return block;
  const shortened = (cells: BlockColumn): BlockColumn =>
    'starts' in cells
      ? { ...cells, starts: cells.starts.subarray(0, rows), ends: cells.ends.subarray(0, rows) }
      : ({ ...cells, values: cells.values.slice(0, rows) } as BlockColumn);
  return { ...block, rows, columns: block.columns.map((cells) => cells && shortened(cells)) };
}

/** The rows of a part, with the needed columns or, without `needs`, with all. */
export async function* readBlocks(table: FileTable, part: FilePart, needs?: NeededColumn[]): AsyncGenerator<Block> {
  // A constant that is spelt as the dataset does outranks a column that is only spelt alike.
  const constants = new Set(Object.keys(table.constants).map(foldName));
  const own =
    constants.size > 0
      ? needs?.map((need) => (constants.has(foldName(need.name)) ? { ...need, close: true } : need))
      : needs;
  try {
    for await (const block of ownBlocks(table, part, own))
      yield withConstants(withoutTotals(block, table), table, needs);
  } finally {
    Scanner.releaseCopies();
  }
}
