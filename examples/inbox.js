// Stands in for your own webhook receiver: waits for one message on port 4000 and prints it.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

const server = createServer(async (request, response) => {
  const { type, data } = await json(request);
  console.log(`${type}: ${data.summary}`);
  response.writeHead(204, { connection: 'close' }).end();
  server.close();
}).listen(4000, '127.0.0.1');
