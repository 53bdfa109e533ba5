import pg from 'pg';
import { compactBatches } from '../../../dist/lib/ingest/batches/compaction.js';
import { agree, scored } from '../agreement.js';
import { batchesIn, inParallel } from '../client.js';
import { DAY_MS, columnsOf, definitionFor, generated } from '../data.js';
import { during } from '../program.js';
import { startService } from '../service.js';
import { ratio } from '../targets.js';
import { stopwatch } from '../timing.js';

const [BATCHES, ROWS_A_BATCH] = [1000, 100];
const COLUMNS = columnsOf({ rounded: 10, distinct: 4, category: 6 });
const TABLES = ['batches', 'slices', 'rollups'];

async function prepare({ scale }) {
  const shape = { columns: COLUMNS, rowsAWindow: ROWS_A_BATCH * Math.max(20, Math.round(BATCHES * scale)) };
  return { baselinePath: await generated(shape), path: await generated({ ...shape, first: 1, format: 'ndjson' }) };
}

/** What a worker does two days on, when batches are kept for one. */
async function compactLater({ databaseUrl }) {
  const pool = new pg.Pool({ connectionString: databaseUrl });
  await compactBatches({ db: { pool }, clock: () => Date.now() + 2 * DAY_MS }, 1).finally(() => pool.end());
}

async function compare(service, { baselinePath, path }) {
  const [many, one] = [await service.register(definitionFor(COLUMNS)), await service.register(definitionFor(COLUMNS))];
  const batches = batchesIn(path, ROWS_A_BATCH);
  await inParallel(8, batches, (body) => service.send('POST', `/v1/datasets/${many}/batches`, body));
  await service.upload(one, path);
  const [ofOne, before] = [await service.storedBytes(one, TABLES), await service.storedBytes(many, TABLES)];
  const watch = stopwatch(`Compacting ${batches.length} batches`, { cpuSeconds: () => NaN, peakBytes: () => NaN });
  await watch.time(() => compactLater(service));
  const after = await service.storedBytes(many, TABLES);
  const results = [];
  for (const name of [many, one]) {
    await service.upload(name, baselinePath);
    await service.run(name);
    results.push(await service.list(name, 'results'));
  }
  const targets = [
    ratio('Bytes of many small batches, over those of one', before / ofOne),
    ratio('The same once they are compacted', after / ofOne, { most: 2 }),
  ];
  const agreements = [agree('the same rows in one batch', results[0], scored(results[1]))];
  return { timings: [watch.timing()], targets, agreements };
}

export const compaction = {
  prepare,
  measure: (files, options) => during(startService(options), (service) => compare(service, files)),
};
