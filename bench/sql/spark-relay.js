// Stands between Driftline and Spark, and counts what passes.
import { once } from 'node:events';
import { connect, createServer } from 'node:http2';
import { tableFromIPC } from 'apache-arrow';
import { SERVICE } from '../../dist/lib/connectors/spark/protocol.js';

/** A gRPC message follows a flag byte and its length. */
function* messagesIn(body) {
  for (let at = 0; at < body.length;) {
    const end = at + 5 + body.readUInt32BE(at + 1);
    yield body.subarray(at + 5, end);
    at = end;
  }
}

function countAnswer(body, tally) {
  tally.queries++;
  for (const message of messagesIn(body)) {
    const arrow = SERVICE.ExecutePlan.responseDeserialize(message).rows?.arrow;
    for (const row of arrow ? tableFromIPC(arrow) : []) {
      tally.rows++;
      tally.values += row.counts?.length ?? 0;
    }
  }
}

/** `take()` gives what has passed since it was last called. Bytes are those of the gRPC messages, both ways. */
export async function startRelay(sparkPort) {
  const nothing = () => ({ queries: 0, rows: 0, values: 0, bytes: 0 });
  let tally = nothing();
  const spark = connect(`http://127.0.0.1:${sparkPort}`);
  const server = createServer().on('stream', (caller, headers) => {
    const call = spark.request(headers);
    const chunks = [];
    let trailers = {};
    caller.on('data', (chunk) => (tally.bytes += chunk.length)).pipe(call);
    caller.on('error', () => call.close()).on('wantTrailers', () => caller.sendTrailers(trailers));
    call.on('error', () => caller.close()).on('trailers', (last) => (trailers = last));
    call.on('response', (first) => {
      // A call that fails at once has its status in the headers.
      if ('grpc-status' in first) return caller.respond(first, { endStream: true });
      caller.respond(first, { waitForTrailers: true });
      call.on('data', (chunk) => chunks.push(chunk));
      call.on('end', () => {
        const body = Buffer.concat(chunks);
        tally.bytes += body.length;
        if (headers[':path'] === SERVICE.ExecutePlan.path) countAnswer(body, tally);
      });
      call.pipe(caller);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: server.address().port,
    take() {
      const taken = tally;
      tally = nothing();
      return taken;
    },
    stop() {
      spark.destroy();
      server.close();
    },
  };
}
