// Derives SQL from Prisma schemas with the WebAssembly build of its schema engine, which needs no download.
import * as bindings from '@prisma/schema-engine-wasm/schema_engine_bg';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';

// The package's own entry imports the .wasm file as a module, which Node 20 cannot do without a flag.
const glue = createRequire(import.meta.url).resolve('@prisma/schema-engine-wasm/schema_engine_bg');
const { instance } = await WebAssembly.instantiate(readFileSync(glue.replace(/\.js$/, '.wasm')), {
  './schema_engine_bg.js': bindings,
});
bindings.__wbg_set_wasm(instance.exports);
instance.exports.__wbindgen_start();

// The engine wants a driver even to compare two schema files. It only asks for the server's version, and does without.
const ok = (value) => ({ ok: true, value });
const unused = () => Promise.reject(new Error('The schema engine tried to reach a database.'));
const driver = { provider: 'postgres', adapterName: 'none', errorRegistry: {} };
const connection = {
  ...driver,
  queryRaw: async () => ok({ columnNames: [], columnTypes: [], rows: [] }),
  executeRaw: async () => ok(0),
  executeScript: async () => ok(),
  startTransaction: unused,
  dispose: unused,
};
const connect = async () => ok(connection);

const target = (content) =>
  content ? { tag: 'schemaDatamodel', files: [{ path: 'schema.prisma', content }] } : { tag: 'empty' };

/** The SQL that takes a database from the schema `from` (absent: an empty database) to the schema `to`. */
export async function schemaSql(to, from) {
  const engine = await bindings.SchemaEngine.new({ datamodels: [['schema.prisma', to]] }, () => {}, {
    ...driver,
    connect,
    connectToShadowDb: connect,
  });
  const { stdout } = await engine.diff({
    from: target(from),
    to: target(to),
    script: true,
    exitCode: null,
    filters: { externalTables: [], externalEnums: [] },
  });
  // The schema exists in every database, and asking for it again takes a privilege that the user may lack.
  return `${stdout.replace('-- CreateSchema\nCREATE SCHEMA IF NOT EXISTS "public";', '').trim()}\n`;
}
