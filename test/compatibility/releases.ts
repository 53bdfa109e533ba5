// Each release leaves a folder under test/fixtures/releases, and every later one is tested against all of them.
import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../lib/platform/paths.js';
import { scratchFolder } from '../support/config.js';

const FOLDER = join(packageRoot, 'test/fixtures/releases');

export const { version } = JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8'));

/** Set by `npm run fixtures`, which writes the present version's folder and leaves the others alone. */
export const rewriting = Boolean(process.env.REWRITE_FIXTURES);
if (rewriting) mkdirSync(join(FOLDER, version), { recursive: true });

export const releases = existsSync(FOLDER) ? readdirSync(FOLDER).filter((name) => /^\d/.test(name)) : [];

/** Stands for a record that lasts one run, which shows that the next release can be recorded. */
export const UNRELEASED = 'this build';
const unreleasedFolder = scratchFolder();

export const fixturePath = (release: string, name: string) =>
  release === UNRELEASED ? join(unreleasedFolder, name) : join(FOLDER, release, name);

export const readFixture = (release: string, name: string) =>
  JSON.parse(readFileSync(fixturePath(release, name), 'utf8'));

/** A line for each entry `depth` levels down: short, and still readable as a diff. */
function layOut(value, depth: number): string {
  if (depth === 0 || typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (Array.isArray(value)) return `[\n${value.map((item) => layOut(item, depth - 1)).join(',\n')}\n]`;
  const entries = Object.entries(value).map(([name, item]) => `${JSON.stringify(name)}: ${layOut(item, depth - 1)}`);
  return `{\n${entries.join(',\n')}\n}`;
}

export function writeFixture(name: string, value: object, depth: number, release = version) {
  writeFileSync(fixturePath(release, name), `${layOut(value, depth)}\n`);
}
