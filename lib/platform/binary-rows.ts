import type pg from 'pg';
import copyStreams from 'pg-copy-streams';

/** A signature, flags, and the length of an extension that no version of PostgreSQL writes. */
const HEADER_BYTES = 19;
const END = -1;

function rowsOf(bytes: Buffer): Buffer[][] {
  const rows: Buffer[][] = [];
  let at = HEADER_BYTES;
  for (let fields = bytes.readInt16BE(at); fields !== END; fields = bytes.readInt16BE(at)) {
    at += 2;
    rows.push(
      Array.from({ length: fields }, () => {
        const length = Math.max(0, bytes.readInt32BE(at));
        return bytes.subarray(at + 4, (at += 4 + length));
      }),
    );
  }
  return rows;
}

/**
 * The rows of a query in PostgreSQL's binary form, with null as no bytes. The driver's own queries bring bytes as
 * hexadecimal text, which takes several times as long. COPY has no parameters, so `select` must hold its values.
 */
export async function binaryRows(pool: pg.Pool, select: string): Promise<Buffer[][]> {
  const client = await pool.connect();
  const chunks: Buffer[] = [];
  try {
    const stream = client.query(copyStreams.to(`COPY (${select}) TO STDOUT (FORMAT binary)`));
    // A connection that is lost just after the last row fails the stream too, when nobody reads it any more.
    for await (const chunk of stream.on('error', () => {})) chunks.push(chunk as Buffer);
  } catch (error) {
    client.release(true);
    throw error;
  }
  client.release();
  return rowsOf(Buffer.concat(chunks));
}
