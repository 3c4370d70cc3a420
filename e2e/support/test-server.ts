import { launch } from '@/e2e/servers/launch.js';

export interface TestServer {
  url: string;
  stop(): Promise<void>;
}

/** A test server of one's own, or the one that MILLRACE_TEST_<KIND>_URL names. */
export async function startTestServer(kind: string): Promise<TestServer> {
  const url = process.env[`MILLRACE_TEST_${kind.toUpperCase().replaceAll('-', '_')}_URL`];
  return url ? { url, stop: async () => {} } : launch(kind);
}

/**
 * Runs a statement in ClickHouse, through none of the connector's code. Values come as ClickHouse prints them in
 * tab-separated text, less the escapes of tabs, line ends, quotes and backslashes; NULL is null.
 */
export async function queryClickHouse(url: string, sql: string): Promise<(string | null)[][]> {
  const { host, username, password, pathname, protocol } = new URL(url);
  const scheme = ['https:', 'clickhouses:'].includes(protocol) ? 'https' : 'http';
  const response = await fetch(`${scheme}://${host}/?database=${pathname.slice(1) || 'default'}&wait_end_of_query=1`, {
    method: 'POST',
    headers: {
      'X-ClickHouse-User': decodeURIComponent(username) || 'default',
      'X-ClickHouse-Key': decodeURIComponent(password),
    },
    body: sql,
  });
  const text = await response.text();
  if (!response.ok) throw new Error(`${text.trim()}\nin: ${sql}`);
  const escapes: Record<string, string> = { t: '\t', n: '\n', r: '\r', b: '\b', f: '\f', 0: '\0' };
  const unescape = (cell: string) => cell.replace(/\\(.)/g, (_, letter: string) => escapes[letter] ?? letter);
  return text
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t').map((cell) => (cell === '\\N' ? null : unescape(cell))));
}
