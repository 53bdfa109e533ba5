// A backup is gzipped text: one line of JSON, then each table's rows in PostgreSQL's COPY format, ended by `\.`.
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import pg from 'pg';
import { z } from 'zod';
import { UserError, messageOf } from '../errors.js';

export const FORMAT = 'driftline-backup-1';
export const END_OF_TABLE = Buffer.from('\\.\n');

const headerSchema = z.object({
  format: z.literal(FORMAT),
  createdAt: z.string(),
  keys: z.object({ apiKey: z.string(), secretKey: z.string() }),
  migrations: z.array(z.object({ name: z.string(), checksum: z.string() })),
  /** In the order of their rows: each after those that it refers to. */
  tables: z.array(z.object({ name: z.string(), columns: z.array(z.string()) })),
  sequences: z.array(z.object({ name: z.string(), value: z.string() })),
});

export type Header = z.infer<typeof headerSchema>;
export type Table = Header['tables'][number];

export function copyTarget({ name, columns }: Table): string {
  return `${pg.escapeIdentifier(name)} (${columns.map((column) => pg.escapeIdentifier(column)).join(', ')})`;
}

function unreadable(file: string, cause: string): UserError {
  return new UserError(`${file} is not a whole Driftline backup that this release can read: ${cause}.`);
}

/** Lines with their ends, as bytes. Unlike readline, this takes nothing but a line feed for an end. */
async function* linesOf(file: string): AsyncGenerator<Buffer, void> {
  let pieces: Buffer[] = [];
  try {
    // The loop hears of any error, so the callback has nothing to do.
    for await (const chunk of pipeline(createReadStream(file), createGunzip(), () => {}) as AsyncIterable<Buffer>) {
      let start = 0;
      for (let end = chunk.indexOf(10); end >= 0; start = end + 1, end = chunk.indexOf(10, start)) {
        yield Buffer.concat([...pieces, chunk.subarray(start, end + 1)]);
        pieces = [];
      }
      pieces.push(chunk.subarray(start));
    }
  } catch (error) {
    throw unreadable(file, messageOf(error));
  }
}

export interface Archive {
  header: Header;
  /** The rows of the next table. */
  nextTable(): AsyncGenerator<Buffer>;
  /** Reads to the end, where gzip's checksum tells whether what came before was right. */
  verify(): Promise<void>;
}

export async function readArchive<T>(file: string, work: (archive: Archive) => T | Promise<T>): Promise<T> {
  const lines = linesOf(file);
  try {
    const first = await lines.next();
    let header: Header;
    try {
      header = headerSchema.parse(JSON.parse(String(first.value)));
    } catch {
      throw unreadable(file, 'it does not begin like one');
    }
    return await work({
      header,
      async *nextTable() {
        while (true) {
          const line = await lines.next();
          if (line.done) throw unreadable(file, 'it ends too early');
          if (line.value.equals(END_OF_TABLE)) return;
          yield line.value;
        }
      },
      async verify() {
        if (!(await lines.next()).done) throw unreadable(file, 'it goes on after its last table');
      },
    });
  } finally {
    await lines.return();
  }
}
