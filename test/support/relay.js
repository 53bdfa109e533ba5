import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Stands between a client and a server on loopback. It counts the bytes both ways, and can fail as a network does. */
export async function startRelay(serverPort) {
  const sockets = new Set();
  const server = createServer((client) => {
    const upstream = connect(serverPort, '127.0.0.1');
    let answered = 0;
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from.setNoDelay());
      from.on('error', () => {}).on('close', () => (sockets.delete(from), to.end()));
      from.on('data', (chunk) => {
        if (relay.silent) return;
        const room = from === upstream ? relay.cutAfter - answered : Infinity;
        if (from === upstream) answered += chunk.length;
        relay.bytes += chunk.length;
        if (chunk.length <= room) return void to.write(chunk);
        to.end(chunk.subarray(0, room));
        from.destroy();
      });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const relay = {
    port: server.address().port,
    bytes: 0,
    /** Each connection is cut once the server has sent this many bytes on it. */
    cutAfter: Infinity,
    /** Passes nothing on and closes nothing, like a load balancer that has forgotten the connection. */
    silent: false,
    /** The server's URL, by way of the relay. */
    via: (url) => url.replace(`:${serverPort}`, `:${relay.port}`),
    stop() {
      for (const socket of sockets) socket.destroy();
      server.close();
    },
  };
  return relay;
}
