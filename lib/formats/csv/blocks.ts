import { UserError } from '../../platform/errors.js';
import { pastLimit } from '../../platform/limits.js';
import { type NeededColumn, positionsOf } from '../names.js';
import type { RecordStart } from '../line-scanner.js';
import { lineFinder } from '../lines.js';
import { SHAPE, csvRecords } from './records.js';
import { type Block, MOST_EXAMPLES, type FilePart, type FileTable, type TextCells, placeWord } from '../table.js';

function only(cells: TextCells, kept: number[] | undefined): TextCells {
  if (kept === undefined) return cells;
  const pick = (bounds: Int32Array): Int32Array => Int32Array.from(kept, (record) => bounds[record]);
  return { ...cells, starts: pick(cells.starts), ends: pick(cells.ends) };
}

/** The records of a chunk by their shape; undefined when all are rows, as is usual. */
function byShape(shapes: Uint8Array): number[][] | undefined {
  let odd = 0;
  for (let record = 0; record < shapes.length; record++) odd |= shapes[record];
  if (odd === 0) return undefined;
  const groups = Object.values(SHAPE).map((): number[] => []);
  shapes.forEach((shape, record) => groups[shape].push(record));
  return groups;
}

export function* csvBlocks(table: FileTable, part: FilePart, needs: NeededColumn[] | undefined): Generator<Block> {
  const { names = [], limits } = table;
  const layout = part.layout ?? table.layout;
  if (layout === undefined || layout.records === 0) return;
  const positions = needs ? positionsOf(names, needs) : names.map((_, position) => position);
  const read = [...new Set(positions)].filter((position) => position >= 0);
  const finder = lineFinder(layout, limits);
  let passed = 0;
  let described = 0;
  for (const { shapes, columns } of csvRecords(table, layout, read)) {
    const first = passed;
    passed += shapes.length;
    let starts: RecordStart[] | undefined;
    const startOf = (record: number): RecordStart => (starts ??= finder.startsOf(first, shapes.length))[record];
    const [kept, empty = [], short = [], long = [], large = [], reordered = []] = byShape(shapes) ?? [];
    if (reordered.length > 0) {
      throw new UserError(
        `The header comes again on ${placeWord(table)} ${startOf(reordered[0]).line}, with the columns in another order. Send each table as a file of its own.`,
        422,
      );
    }
    if (large.length > 0) {
      throw pastLimit(
        'cellBytes',
        limits,
        `A cell on ${placeWord(table)} ${startOf(large[0]).line} is longer`,
        'Shorten it',
      );
    }
    const misshapen = [...short, ...long].sort((a, b) => a - b);
    const rejections = misshapen.slice(0, Math.max(0, MOST_EXAMPLES - described)).map((record) => ({
      line: startOf(record).line,
      reason: `It has ${shapes[record] === SHAPE.short ? 'fewer' : 'more'} cells than the header's ${names.findLastIndex(Boolean) + 1}.`,
      text: finder.textAt(startOf(record)),
    }));
    described += rejections.length;
    const cells = new Map(read.map((position, at) => [position, only(columns[at], kept)]));
    yield {
      rows: kept?.length ?? shapes.length,
      names,
      columns: positions.map((position) => cells.get(position)),
      lineOf: (row) => startOf(kept?.[row] ?? row).line,
      misshapen: misshapen.length,
      rejections,
      emptyRows: empty.length,
    };
  }
  if (passed !== layout.records) {
    throw new UserError(
      `Only ${passed} of the file's ${layout.records} rows could be told apart. Check its quotes and format.delimiter.`,
      422,
    );
  }
}
