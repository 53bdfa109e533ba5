// The data of the benchmark. A series is one column's cells, window by window; a missing cell is null.
import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseDefinition } from '../../dist/lib/datasets/validate.js';
import { DEFAULT_LIMITS } from '../../dist/lib/platform/limits.js';
import { decodeBundle, mergeEncoded } from '../../dist/lib/columns/encoding.js';
import { countPlan } from '../../dist/lib/ingest/plan.js';
import { countFile } from '../../dist/lib/ingest/count-file.js';
import { normalFrom, randomFrom } from './random.js';

const vega = (name) => fileURLToPath(new URL(`../../node_modules/vega-datasets/data/${name}`, import.meta.url));

export const DEFAULT_DATA = fileURLToPath(new URL('../../../shared/data', import.meta.url));

/** `from` and `to` leave out rows with stray dates. */
const TABLES = {
  household: { files: ['household_power_consumption_2007H1.txt'], time: ['Date', 'Time'] },
  bike: { files: ['hour.csv'], time: ['dteday'] },
  seoul: { files: ['SeoulBikeData.csv'], time: ['Date'] },
  taxi: {
    files: [1, 2, 3].map((month) => `green_tripdata_2022-0${month}.parquet`),
    time: ['lpep_pickup_datetime'],
    from: '2022-01-01',
    to: '2022-04-01',
  },
  flights: { files: [vega('flights-3m.parquet')], time: ['date'], to: '2001-07-01' },
  birdstrikes: { files: [vega('birdstrikes.csv')], time: ['Flight Date'] },
  weather: { files: [vega('weather.csv')], time: ['date'] },
};

/** High enough that every profile is exact, and so gives back the cells that it counted. */
const exactLimit = 1_048_576;

function cellsOf({ values, counts, missing, invalid }) {
  const cells = [];
  values.forEach((value, i) => {
    for (let row = 0; row < counts[i]; row++) cells.push(value);
  });
  return cells.concat(Array(missing + invalid).fill(null));
}

/** The first and last windows of a file can be mere stubs. */
function withoutStubs(windows) {
  const usual = windows.map(({ cells }) => cells.length).sort((a, b) => a - b)[windows.length >> 1];
  return windows.filter(({ cells }, i) => (i > 0 && i < windows.length - 1) || cells.length >= usual / 2);
}

function windowsOf(slices, column) {
  const starts = [...new Set(slices.map(({ window }) => window.start))].sort((a, b) => a - b);
  return starts.map((start) => {
    const parts = slices.filter(({ window }) => window.start === start).map(({ bytes }) => bytes);
    return { start, cells: cellsOf(decodeBundle(mergeEncoded(parts, exactLimit, [column])).get(column)) };
  });
}

/**
 * Gives `read(table, unit, type, columns, { segment, from, to })`, which counts a table as an upload is counted, and
 * answers with one series a column. With `segment`, a column and some of its values, there is one for each value.
 */
export function openData(folder) {
  if (!existsSync(join(folder, 'hour.csv'))) {
    throw new Error(
      `${folder} does not hold the files that bench/detection/README.md lists; name their folder with --data.`,
    );
  }
  return async function read(table, unit, type, columns, options = {}) {
    const { files, time, segment, from = '1900', to = '2100' } = { ...TABLES[table], ...options };
    const limits = { ...DEFAULT_LIMITS, segments: 1000 };
    const settings = { window: unit, exactLimit, time: { columns: time }, segments: segment ? [segment.column] : [] };
    const definition = parseDefinition(
      { name: table, columns: columns.map((name) => ({ name, type })), ...settings },
      limits,
    );
    const plan = countPlan(definition, {}, limits);
    const slices = [];
    for (const file of files) {
      const counted = await countFile(resolve(folder, file), plan, { tempDir: tmpdir(), at: 0 });
      slices.push(
        ...counted.slices.filter(({ window }) => window.end > Date.parse(from) && window.start < Date.parse(to)),
      );
    }
    return (segment?.values ?? [undefined]).flatMap((value) => {
      const own = slices.filter((slice) => slice.segment?.value === value);
      return columns.map((column) => ({ type, unit, windows: withoutStubs(windowsOf(own, column)) }));
    });
  };
}

/** Independent draws from laws that never change, so every flag on an untouched week is a false alarm. */
export function noiseSeries(rows, weeks) {
  const random = randomFrom(rows);
  const normal = normalFrom(random);
  const laws = {
    normal: () => 50 + 10 * normal(),
    lognormal: () => Math.exp(normal()),
    counts: () => Math.floor(-3 * Math.log(random())),
    mostlyZero: () => (random() < 0.7 ? 0 : -Math.log(random())),
  };
  return Object.values(laws).map((draw) => ({
    type: 'numeric',
    unit: 'week',
    windows: Array.from({ length: weeks }, (_, week) => ({
      start: Date.UTC(2024, 0, 1 + 7 * week),
      cells: Array.from({ length: rows }, draw),
    })),
  }));
}
