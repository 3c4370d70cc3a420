import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import type { AddressInfo } from 'node:net';

interface InsertGate {
  /** The connection URL that leads through the gate. */
  url: string;
  /** How many inserts have had to wait. */
  held: number;
  /** Lets that many more inserts through, or else all. */
  open(inserts?: number): void;
  /** Drops the connections, and with them the inserts that wait. */
  cut(): void;
}

/**
 * Stands before ClickHouse and holds inserts back, or other requests whose URL matches `held`. That keeps a run under
 * way for as long as a test needs.
 */
export async function startInsertGate(url: string, held = /INSERT/): Promise<InsertGate> {
  const gated = new URL(url);
  const { hostname, port } = gated;
  let allowed = 0;
  const server = createServer(async (request, response) => {
    if (held.test(request.url ?? '')) {
      if (allowed === 0) gate.held++;
      while (allowed === 0) await once(server, 'opened');
      if (request.socket.destroyed) return;
      allowed--;
    }
    const onward = forward({ hostname, port, method: request.method, path: request.url, headers: request.headers });
    onward.on('response', (answer) => answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.headers)));
    request.pipe(onward.on('error', () => response.destroy()));
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  gated.port = String((server.address() as AddressInfo).port);
  const gate: InsertGate = {
    url: gated.href,
    held: 0,
    open(inserts = Infinity) {
      allowed += inserts;
      server.emit('opened');
    },
    cut: () => server.closeAllConnections(),
  };
  return gate;
}
