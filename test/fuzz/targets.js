// Each target makes one damaged input and reads it. The input must be refused with a cause, or read consistently.
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import { unzipSync, zipSync } from 'fflate';
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { CorruptProfileError, aggregatesIn, decodeBundle } from '../../dist/lib/columns/encoding.js';
import { definitionSchema } from '../../dist/lib/datasets/definition.js';
import { amountOf } from '../../dist/lib/formats/amounts.js';
import { openFile } from '../../dist/lib/formats/open.js';
import { countTable } from '../../dist/lib/ingest/counting/count-table.js';
import { IN_PLACE } from '../../dist/lib/ingest/counting/workers.js';
import { countPlan, expectedNames } from '../../dist/lib/ingest/plan.js';
import { UserError } from '../../dist/lib/platform/errors.js';
import { DEFAULT_LIMITS } from '../../dist/lib/platform/limits.js';
import { withFolder } from '../../dist/lib/platform/temp-folder.js';
import { mutate, pick } from './mutate.js';

/** The work of a sound file grows with its unpacked size, so the cap on time needs one on that. */
const limits = { ...DEFAULT_LIMITS, unpackedBytes: 1 << 20 };
const time = { columns: ['t'] };
const typed = (type, ...names) => names.map((name) => ({ name, type }));
const range = (length, item) => Array.from({ length }, (_, at) => item(at));

/** Counts on this thread, whose heap has the cap. Undefined for a refusal. */
async function count(folder, bytes, settings) {
  const plan = countPlan(definitionSchema.parse({ name: 'fuzz', maxRejectedShare: 1, ...settings }), {}, limits);
  const request = { format: {}, ...expectedNames(plan), constants: {}, limits };
  const path = join(folder, 'input');
  writeFileSync(path, bytes);
  try {
    const counted = await withFolder(folder, async (own) => {
      const table = await openFile({ path, size: bytes.length }, own, request);
      return countTable(table, plan, { workers: IN_PLACE, at: 0, folder: own });
    });
    const whole = counted.slices.filter(({ segment }) => !segment);
    assert.equal(
      whole.reduce((sum, { rows }) => sum + rows, 0),
      counted.report.rows,
    );
    for (const { rows, bytes } of whole)
      for (const { count, missing, invalid } of decodeBundle(bytes).values())
        assert.equal(count + missing + invalid, rows);
    return counted;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return undefined;
  }
}

const rows = range(12, (at) => ({ t: `2025-01-${10 + at}`, x: at / 4, kind: at % 3 ? 'é' : 'a, "b"' }));
const quoted = (cell) => `"${String(cell).replaceAll('"', '""')}"`;
const CSV = `t,x,kind\n${rows.map(({ t, x, kind }) => `${t},${x},${quoted(kind)}\n`).join('')}`;
const SETTINGS = [{}, { time }, { time, columns: [...typed('numeric', 'x'), ...typed('categorical', 'kind')] }];

const TIMES = [
  ...['2024-03-14T15:09:26.535+05:30', '14/03/2024 3:09 PM', 'Thu, 14 Mar 2024 15:09:26 GMT', 'March 14th, 2024'],
  ...['20240314T150926', '1710428966535', '45663.5', '2024年3月14日 오후 3:09', '14. März 24 18.00.00'],
];
const AMOUNTS = ['-$1,204.50', '(1.204,50 €)', '45 %', '3.2e1 kg', "CHF 1'204.5", '1,23,456.5-', '２ days'];
const nested = rows.map(({ t, x, kind }) => ({ t, x, kind, a: { b: { c: x }, tags: [kind], 'd.e': null } }));
const JSONS = [
  JSON.stringify(nested),
  JSON.stringify({ next: null, page: { data: nested } }, null, 1),
  nested.map((row) => JSON.stringify(row)).join('\n'),
];

const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url));
const ARROWS = [
  ...['pyarrow-lz4.feather', 'pyarrow-zstd.arrows', 'polars-zstd.arrow'].map((name) => fixture(`arrow/${name}`)),
  ...['file', 'stream'].map((form) => tableToIPC(tableFromArrays({ x: Float64Array.of(1, 2), t: ['a', 'b'] }), form)),
];
const WORKBOOK = unzipSync(fixture('workbook.xlsx'));
const zip = (parts, level) => zipSync(parts, { level, mtime: '2024-01-01' });
const PACKED = [
  zip({ 'a.csv': Buffer.from(CSV) }, 0),
  zip({ 'a.csv': Buffer.from(CSV) }, 6),
  fixture('workbook.xlsx'),
  fixture('table.csv.zst'),
];

async function storedSlices(folder) {
  const data = range(400, (at) => ({
    x: at / 7,
    n: at % 9,
    kind: 'abc'[at % 3],
    word: `w${at}`,
    p: (at % 10) / 10,
    y: at % 2,
    id: at,
  }));
  const columns = [...typed('numeric', 'x', 'n', 'p'), ...typed('categorical', 'kind', 'word')];
  const model = { task: 'binary', score: 'p', label: 'y', id: 'id' };
  const counted = await count(folder, Buffer.from(JSON.stringify(data)), { columns, model, exactLimit: 256 });
  const few = await count(folder, Buffer.from(JSON.stringify(data.slice(0, 12))), { columns, model });
  return [counted, few].map(({ slices }) => slices[0].bytes);
}
let stored;

/** Each tells whether the input was read. */
export const TARGETS = {
  csv: (random, folder) =>
    count(
      folder,
      mutate(random, CSV, [...'"\r\n,;\t\\ \0#1', '""', '\ufeff', 'sep=;\n', 't,x,kind\n']),
      pick(random, SETTINGS),
    ),

  times(random, folder) {
    const cells = range(20, () => mutate(random, pick(random, TIMES), [...'019 :-/.,TZ+', 'pm', 'Mar']).toString());
    return count(folder, Buffer.from(`t,x\n${cells.map((cell) => `${quoted(cell)},1\n`).join('')}`), { time });
  },

  units(random, folder) {
    const sound = pick(random, AMOUNTS);
    const cells = range(20, () => mutate(random, sound, [..."019 .,'()-+$%€e", 'kg', '\u00a0']).toString());
    for (const cell of cells.filter((text) => /^[ -~]*$/.test(text))) {
      const digitsOf = (text) => text.replace(/\D/g, '');
      assert.equal(digitsOf(amountOf(cell)?.number ?? cell), digitsOf(cell), cell);
    }
    const text = `x\n${[...cells, ...range(20, () => sound)].map((cell) => `${quoted(cell)}\n`).join('')}`;
    return count(folder, Buffer.from(text), pick(random, [{}, { columns: typed('numeric', 'x') }]));
  },

  json(random, folder) {
    const tokens = [...'{}[]":,\\\n .0', '{"a":', '[{', '"__proto__":{"x":1},', '"data":[],', 'null', 'NaN', '\\ud800'];
    const settings = pick(random, [...SETTINGS, { columns: typed('numeric', 'a.b.c', 'a.d.e') }]);
    return count(folder, mutate(random, pick(random, JSONS), tokens), settings);
  },

  xlsx(random, folder) {
    const tokens = [
      ...'<>"/ 019A&',
      '<row>',
      '<c r="XFD1"/>',
      '<row r="16000000"/>',
      ' t="s"',
      '<si/>',
      '1e308',
      '_x0000_',
    ];
    const name = pick(
      random,
      Object.keys(WORKBOOK).filter((part) => /sheet|strings|styles|workbook/i.test(part)),
    );
    return count(
      folder,
      zip({ ...WORKBOOK, [name]: mutate(random, WORKBOOK[name], tokens) }, 0),
      pick(random, SETTINGS),
    );
  },

  /** These have checksums, so whatever is still recognised as one must give the rows of the sound file. */
  async packed(random, folder) {
    const sound = Buffer.from(pick(random, PACKED));
    const bytes = Buffer.concat([sound.subarray(0, 4), mutate(random, sound.subarray(4))]);
    const counted = await count(folder, bytes, SETTINGS[2]);
    if (counted) assert.deepEqual(counted.slices, (await count(folder, sound, SETTINGS[2])).slices);
    return counted;
  },

  arrow: (random, folder) => count(folder, mutate(random, pick(random, ARROWS)), pick(random, SETTINGS)),

  /** The checksum is made right again, so that the damage reaches the decoders. */
  async aggregates(random, folder) {
    const sound = pick(random, (stored ??= await storedSlices(folder)));
    const bytes = Buffer.concat([mutate(random, sound.subarray(0, -4)), Buffer.alloc(4)]);
    bytes.writeUInt32LE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
    try {
      return decodeBundle(bytes) && aggregatesIn(bytes);
    } catch (error) {
      if (!(error instanceof CorruptProfileError)) throw error;
      return undefined;
    }
  },
};
