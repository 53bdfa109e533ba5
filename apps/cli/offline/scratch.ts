import { createReadStream, createWriteStream, mkdtempSync, rmSync, statSync } from 'node:fs';
import { constants, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { requireFile } from '../files.js';

let tempDir: string | undefined;

/** A temporary folder that goes with the process. */
export function tempFolder(): string {
  if (tempDir) return tempDir;
  const folder = mkdtempSync(join(tmpdir(), 'driftline-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  for (const name of ['SIGINT', 'SIGTERM'] as const)
    process.on(name, () => process.exit(128 + constants.signals[name]));
  return (tempDir = folder);
}

export interface LocalFile {
  /** As the user gave it. */
  name: string;
  path: string;
}

/** Standard input (`-`) and pipes are saved first, since a file is read in parts and more than once. */
export async function localFile(name: string): Promise<LocalFile> {
  const isInput = name === '-' || name === '/dev/stdin';
  if (!isInput && !statSync(name, { throwIfNoEntry: false })?.isFIFO()) {
    requireFile(name);
    return { name, path: resolve(name) };
  }
  const path = join(mkdtempSync(join(tempFolder(), 'piped-')), 'data');
  await pipeline(isInput ? process.stdin : createReadStream(name), createWriteStream(path));
  return { name: isInput ? 'standard input' : name, path };
}
