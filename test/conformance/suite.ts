import { describe, expect, onTestFinished, test } from 'vitest';
import { aggregatesIn, mergeEncoded } from '../../lib/columns/encoding.js';
import { query } from '../support/database.js';
import { CASES, PAST_THE_LIMIT } from './cases.js';
import { type TestTable, asCsv } from './tables.js';

/** Puts rows where a source can read them, beside any that it has under that name, and gives that source. */
type Load = (name: string, table: TestTable) => Promise<object>;

const NOW = '2026-01-05T12:00:00Z';
let datasets = 0;

/** What is stored of each window beside its profiles, oldest first. */
async function aggregatesOf(service, name: string) {
  const { exactLimit } = await service.get(`/v1/datasets/${name}`);
  const windows = await query(
    service.config.databaseUrl,
    `SELECT array_agg(slices.bytes) AS parts FROM slices JOIN datasets ON datasets.id = "datasetId"
     WHERE name = $1 AND "segmentColumn" = '' GROUP BY "windowStart" ORDER BY "windowStart"`,
    [name],
  );
  return windows.map(({ parts }) => aggregatesIn(mergeEncoded(parts, exactLimit)));
}

/** A sum of fractions depends on the order of its terms, in its last digits. */
const TOLERANCE = 1e-9;

/** A copy of `actual` in which each fraction that is within TOLERANCE of the expected one is that one. */
export function snapped(actual, expected) {
  if (typeof actual === 'number' && typeof expected === 'number') {
    const scale = Number.isInteger(actual) && Number.isInteger(expected) ? 0 : Math.max(Math.abs(expected), 1);
    return Math.abs(actual - expected) <= TOLERANCE * scale ? expected : actual;
  }
  if (Array.isArray(actual) || ArrayBuffer.isView(actual)) return actual.map((one, at) => snapped(one, expected?.[at]));
  if (actual?.constructor !== Object) return actual;
  return Object.fromEntries(Object.entries(actual).map(([key, one]) => [key, snapped(one, expected?.[key])]));
}

function expectSame({ sums, ...exact }, { sums: expectedSums, ...expected }) {
  expect(exact).toEqual(expected);
  expect(snapped(sums, expectedSums)).toEqual(expectedSums);
}

/** Registers the table, by upload unless `load` is given, checks it, and gives all that users can see of it. */
async function outcome(service, { table, definition, late = undefined, now = NOW }, load?: Load) {
  const name = `conformance_${++datasets}`;
  service.setTime(now);
  onTestFinished(() => service.setTime(NOW));
  const source = await load?.(name, table);
  await service.register({ name, source, time: { columns: ['t'] }, minRows: 2, paused: true, ...definition });
  if (!source) await service.upload(name, asCsv(table));
  await service.run(name);
  if (late) {
    await (load ? load(name, late) : service.upload(name, asCsv(late)));
    await service.run(name);
  }

  const { columns, segments } = await service.get(`/v1/datasets/${name}`);
  const results = await service.results(name);
  for (const segmentColumn of segments) results.push(...(await service.results(name, { segmentColumn })));
  const windows = await service.list(`/v1/datasets/${name}/windows`);
  const reported = (await service.list(`/v1/datasets/${name}/batches`)).flatMap((batch) => batch.columns);
  const [cells, explanations] = [{}, []];
  for (const { name: column } of columns) {
    const own = reported.filter((entry) => entry.name === column);
    cells[column] = ['missing', 'invalid'].map((kind) => own.reduce((sum, entry) => sum + entry[kind], 0));
    const path = `/v1/datasets/${name}/columns/${encodeURIComponent(column)}/explain`;
    const { dataset, ...explanation } = await service.get(
      `${path}?window=${results.findLast(({ segment }) => !segment).windowStart}`,
    );
    explanations.push(explanation);
  }
  const sums = {
    aggregates: await aggregatesOf(service, name),
    performance: definition.model ? await service.list(`/v1/datasets/${name}/performance`) : [],
    incidents: (await service.incidents(name)).map(({ id, dataset, url, alerts, ...found }) => found),
  };
  return { columns, results, windowRows: windows.map(({ rows }) => rows), cells, explanations, sums };
}

/** The metrics whose errorBound limits the value itself, rather than the shares that it is made from. */
const BOUNDED = [
  'ks',
  'wasserstein',
  'wasserstein_norm',
  'top_share',
  'spike',
  'tv',
  'linf',
  'new_values',
  'lost_values',
];

function expectWithinBounds(summarised, exact) {
  const scored = ({ results }, metric) => results.filter((result) => result.metric === metric && result.value !== null);
  const [[ks], [trueKs]] = [scored(summarised, 'ks'), scored(exact, 'ks')];
  expect(trueKs).toMatchObject({ exact: true });
  expect(ks).toMatchObject({ exact: false, rows: 3000, baselineRows: 3000 });
  expect(ks.errorBound).toBeLessThan(0.02);

  const bounded = summarised.results.filter(
    ({ metric, value, errorBound }) => BOUNDED.includes(metric) && value !== null && errorBound > 0,
  );
  expect(new Set(bounded.map(({ column }) => column))).toEqual(new Set(['x', 'word']));
  for (const { column, metric, value, errorBound, windowStart } of bounded) {
    const truth = scored(exact, metric).find((other) => other.column === column && other.windowStart === windowStart);
    expect(Math.abs(value - truth.value), `${column} ${metric}`).toBeLessThanOrEqual(errorBound + 1e-9);
  }
}

/** The same rows must give the same answers from every source. Each is held against an upload of them. */
export function describeConformance(service, loaders: Record<string, Load>) {
  const sources = Object.entries(loaders);

  describe.each(CASES)('$title', (example) => {
    let uploaded;
    const byUpload = () => (uploaded ??= outcome(service, example));

    test('by upload', async () => {
      const { windowRows, cells, results, sums } = await byUpload();
      const { aggregates, incidents, performance } = sums;
      expect(performance.some(({ realized }) => realized > 0)).toBe('model' in example.definition);
      if (example.incidents) expect(incidents).toMatchObject(example.incidents);
      expect(windowRows).toEqual(example.windowRows);
      expect(cells).toMatchObject(example.cells ?? {});
      const groupings = aggregates.map(({ breakdown }) => breakdown?.groupings.map(({ column }) => column));
      if (example.groupings) expect(groupings).toEqual(example.groupings);
      expect(results.some(({ value }) => value > 0)).toBe(true);
    });

    test.each(sources)('from %s', async (_, load) => {
      expectSame(await outcome(service, example, load), await byUpload());
    });
  });

  describe('past exactLimit', () => {
    const columns = [
      { name: 'x', type: 'numeric' },
      { name: 'word', type: 'categorical' },
      { name: 'side', type: 'categorical' },
    ];
    const model = { task: 'binary', score: 'p', label: 'truth' };
    const limited = (exactLimit) => ({ table: PAST_THE_LIMIT, definition: { columns, model, exactLimit } });
    let exact, uploaded;

    test.each([['upload', undefined], ...sources])('%s stays within errorBound', async (_, load) => {
      exact ??= await outcome(service, limited(10_000));
      const summarised = await outcome(service, limited(256), load);
      expectWithinBounds(summarised, exact);
      uploaded ??= load ? await outcome(service, limited(256)) : summarised;
      const [{ aggregates }, expected] = [summarised.sums, uploaded.sums.aggregates];
      expect(snapped(aggregates, expected)).toEqual(expected);
      expect(aggregates.map(({ breakdown }) => breakdown)).toEqual(
        exact.sums.aggregates.map(({ breakdown }) => breakdown),
      );
      expect(aggregates[0].breakdown.groupings).toMatchObject([{ column: 'side' }]);
    });
  });
}
