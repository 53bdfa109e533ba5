import { join } from 'node:path';
import { scratchFolder } from '../support/config.js';
import { emptyDatabase } from '../support/database.js';
import { testService } from '../support/service.js';
import { describeConformance } from './suite.js';
import { createTable, writeFolder } from './tables.js';

const root = scratchFolder();
const url = await emptyDatabase();

const filesAs = (format) => async (name, table) => {
  await writeFolder(join(root, name), format, table);
  return { type: 'files', path: `${name}/*.${format}`, settleSeconds: 0 };
};

describeConformance(await testService({ fileRoots: [root] }), {
  'CSV files': filesAs('csv'),
  'NDJSON files': filesAs('ndjson'),
  'Parquet files': filesAs('parquet'),
  async PostgreSQL(name, table) {
    await createTable(url, name, table);
    return { type: 'postgres', url, table: name };
  },
});
