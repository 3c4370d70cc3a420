import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** `nth` counts from 1 among the requests whose statements start with the same word. */
export type Seen = { sql: string; nth: number; at: number; body: Buffer; status?: number };
export type Verdict = 'pass' | 'drop request' | 'drop reply';

/** Stands in front of a ClickHouse test server for one test. `judge` may hold a request, or have it lost. */
export async function startHttpProxy(url: string, judge: (request: Seen) => Verdict | Promise<Verdict> = () => 'pass') {
  const { hostname, port } = new URL(url);
  const requests: Seen[] = [];
  const verb = (sql: string) => /\w+/.exec(sql)?.[0];

  const server = http.createServer(async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const sql = new URL(request.url ?? '', 'http://localhost').searchParams.get('query') ?? String(body);
    const nth = requests.filter((earlier) => verb(earlier.sql) === verb(sql)).length + 1;
    const seen: Seen = { sql, nth, at: performance.now(), body };
    requests.push(seen);
    const verdict = await judge(seen);
    if (verdict === 'drop request') return response.destroy();

    const { method, headers } = request;
    const onward = http.request({ hostname, port, method, headers, path: request.url, agent: false }, (answer) => {
      seen.status = answer.statusCode;
      if (verdict === 'drop reply') return answer.on('close', () => response.destroy()).resume();
      response.writeHead(answer.statusCode ?? 502, answer.headers);
      answer.on('data', (bytes) => response.write(bytes));
      // An answer that the server breaks off is broken off here too, once its last bytes are out.
      answer.on('close', () => (answer.complete ? response.end() : response.write('', () => response.socket?.end())));
      answer.on('error', () => {});
    });
    onward.on('error', () => response.destroy()).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());

  return {
    url: Object.assign(new URL(url), { host: `127.0.0.1:${(server.address() as AddressInfo).port}` }).href,
    requests,
    inserts: () => requests.filter(({ sql }) => sql.startsWith('INSERT')),
  };
}
