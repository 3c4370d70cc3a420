import { once } from 'node:events';
import net from 'node:net';

/**
 * Passes connections on to a port on loopback, and gives its own. When a client goes away the server sees the end of
 * the stream, but may still write: the embedded ClickHouse aborts if it answers half a request on a closed socket.
 */
export async function startGentleFront(port) {
  const front = net.createServer({ noDelay: true }, (client) => {
    const server = net.connect({ host: '127.0.0.1', port, noDelay: true });
    client.pipe(server).pipe(client);
    server.on('error', () => client.destroy());
    client.on('error', () => {}).on('close', () => server.unpipe(client).resume().end());
  });
  await once(front.listen(0, '127.0.0.1'), 'listening');
  return front.address().port;
}
