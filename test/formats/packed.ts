import { readFileSync } from 'node:fs';

/** What `printf 'x\n1.5\n2.5\n' | zstd` writes. */
export const ZSTD_TABLE = Buffer.from('KLUv/QRYUQAAeAoxLjUKMi41ClFwGUo=', 'base64');

/** A zstd frame of blocks that each repeat one character 128 Ki times. */
export function zstdRun(character, blocks) {
  const block = (last) => Buffer.from([2 + last, 0, 16, character.charCodeAt(0)]);
  const body = Array.from({ length: blocks }, (_, at) => block(Number(at === blocks - 1)));
  return Buffer.concat([Buffer.from('28b52ffd0058', 'hex'), ...body]);
}

/** One table of 300 rows, as pyarrow 27 and Polars 2.2 write it. */
export const arrowFixture = (name) => readFileSync(new URL(`../fixtures/arrow/${name}`, import.meta.url));
