// Writes migrations from prisma/schema.prisma.
//   npm run migration -- NAME   adds one, for what changed in the schema since the last commit
//   npm run migration           writes the first one again, while it is the only one and unreleased
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { schemaSql } from './schema-sql.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const migrations = join(root, 'prisma', 'migrations');
const schema = readFileSync(join(root, 'prisma', 'schema.prisma'), 'utf8');
const existing = readdirSync(migrations).filter((entry) => /^\d/.test(entry));
const [name] = process.argv.slice(2);

/** Profile bytes are compact already, and PostgreSQL's compression of them is slow. Prisma's schema cannot say so. */
function withPlainBytes(sql) {
  const changes = [...sql.matchAll(/(?:CREATE|ALTER) TABLE ("\w+")([^;]*);/g)].flatMap(([, table, body]) =>
    [...body.matchAll(/("\w+") BYTEA/g)].map(
      ([, column]) => `\n-- Store uncompressed\nALTER TABLE ${table} ALTER COLUMN ${column} SET STORAGE EXTERNAL;\n`,
    ),
  );
  return sql + changes.join('');
}

function write(folder, sql) {
  mkdirSync(join(migrations, folder), { recursive: true });
  writeFileSync(join(migrations, folder, 'migration.sql'), withPlainBytes(sql));
  console.log(`Wrote prisma/migrations/${folder}/migration.sql`);
}

if (name) {
  const committed = execFileSync('git', ['show', 'HEAD:./prisma/schema.prisma'], { cwd: root, encoding: 'utf8' });
  write(`${String(existing.length + 1).padStart(4, '0')}_${name}`, await schemaSql(schema, committed));
} else if (existing.length <= 1) {
  write('0001_init', await schemaSql(schema));
} else {
  console.error('Name the migration: npm run migration -- add_something');
  process.exitCode = 2;
}
