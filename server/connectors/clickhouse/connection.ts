import { Agent } from 'node:https';
import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { ClickHouseLogLevel, createClient, parseError } from '@clickhouse/client';
import type { ClickHouseConfig } from '@/lib/connections/clickhouse';
import { kindOf } from '@/lib/errors';
import { urlHost } from '@/server/connectors/remote';
import { explainError, notClickHouse, refusalOf } from './errors';
import { roomFor, usableSettings, WHOLE_RESULTS } from './server-facts';
import { literal } from './sql';

export type Address = { host: string; port: number };

export interface Request {
  signal?: AbortSignal;
  /** Settings and other parameters for the URL. */
  settings?: Record<string, string>;
  /** The server runs one query with this id at a time. Such a query is never killed, as it may be another load's. */
  sharedId?: string;
  /** Follows the SQL, which then goes in the URL. */
  body?: Readable;
  headers?: Record<string, string>;
  /** Without the settings that keep a profile from cutting rows off, and that let a long statement through. */
  bare?: boolean;
}

export interface Connection {
  /** Hands over the answer piece by piece, and throws unless it was whole. */
  stream(sql: string, onData: (bytes: Buffer, format: string) => void, request?: Request): Promise<void>;
  run(sql: string, request?: Request): Promise<void>;
  /** For small results. A 64-bit number may come as text, or rounded: select it through `toString`. */
  rows<Row>(sql: string, request?: Request): Promise<Row[]>;
  /** The same user's connection to another server of the cluster; with no address, this one. */
  at(address: Address | undefined): Connection;
  /** This connection, with the signal on every request that names none. */
  until(signal: AbortSignal): Connection;
  config: ClickHouseConfig;
  /** As `host:port`. */
  address: string;
  close(): Promise<void>;
}

/** An error after HTTP 200 comes in a trailer of at most this size. */
const TRAILER_BYTES = 17 * 1024;
const KILL_TIMEOUT_MS = 3000;
const MAX_SOCKETS = 100;

export function connect(config: ClickHouseConfig, isShard = false): Connection {
  const { host, port, tls, user, timeout } = config;
  const address = `${urlHost(host)}:${port}`;
  const agent = tls
    ? new Agent({ keepAlive: true, ca: config.ca || undefined, rejectUnauthorized: config.verifyCertificate })
    : undefined;
  const client = createClient({
    url: `${tls ? 'https' : 'http'}://${address}`,
    username: user,
    password: config.password,
    application: 'millrace',
    request_timeout: timeout * 1000,
    max_open_connections: MAX_SOCKETS,
    keep_alive: { enabled: true, eagerly_destroy_stale_sockets: true },
    http_agent: agent,
    log: { level: ClickHouseLogLevel.OFF },
  });
  const others = new Map<string, Connection>();

  /** Closing the socket does not stop a query. A user who may not kill has to let it run out. */
  async function kill(id: string) {
    const query = `KILL QUERY WHERE query_id = ${literal(id)} ASYNC`;
    await client.command({ query, abort_signal: AbortSignal.timeout(KILL_TIMEOUT_MS) }).catch(() => {});
  }

  const stream: Connection['stream'] = async (
    sql,
    onData,
    { signal, settings, sharedId, body, headers, bare } = {},
  ) => {
    const id = sharedId ?? `millrace-${crypto.randomUUID()}`;
    const standard = bare ? {} : await usableSettings(connection, { ...WHOLE_RESULTS, ...roomFor(sql) }, signal);
    let tail = Buffer.alloc(0);
    let timedOut = false;
    let tag: string | undefined;
    try {
      signal?.throwIfAborted();
      const response = await client.exec({
        query: sql,
        query_id: id,
        // The driver's own option leaves out the database `default`, and the server would then take the user's.
        clickhouse_settings: { ...standard, ...settings, database: config.database },
        // Its error would not tell the status, and so whether a proxy's refusal may pass.
        ignore_error_response: true,
        http_headers: headers,
        // The driver takes over the signal's `onabort`, so it gets one of its own.
        abort_signal: signal && AbortSignal.any([signal]),
        ...(body && { values: body }),
      });
      tag = response.response_headers['x-clickhouse-exception-tag']?.toString();
      const format = String(response.response_headers['x-clickhouse-format']);
      const answer = response.stream as Readable;
      const status = response.http_status_code ?? 200;
      const refusal =
        status >= 300 || 'x-clickhouse-exception-code' in response.response_headers ? ([] as Buffer[]) : undefined;
      answer.once('timeout', () => (timedOut = true));
      // Never paused: the server drops a slow reader, and bytes that wait in a buffer are lost when it hangs up.
      answer.on('data', (bytes: Buffer) => {
        if (refusal) return refusal.push(bytes);
        tail = Buffer.concat([tail, bytes.subarray(-TRAILER_BYTES)]).subarray(-TRAILER_BYTES);
        try {
          onData(bytes, format);
        } catch (error) {
          answer.destroy(error as Error);
        }
      });
      await finished(answer, { signal }).finally(() => answer.destroy());
      if (refusal) throw refusalOf(status, Buffer.concat(refusal).toString());
      const late = lateError(tail, tag);
      if (late) throw late;
    } catch (caught) {
      body?.destroy();
      const late = lateError(tail, tag);
      const error = explainError(late ?? (timedOut ? new Error('Timeout') : caught), {
        address,
        user,
        timeout,
        isShard,
      });
      const mayRunOn = signal?.aborted || (!late && kindOf(error) === 'transient' && error.cause !== undefined);
      if (mayRunOn && !sharedId) await kill(id);
      signal?.throwIfAborted();
      throw error;
    }
  };

  const connection: Connection = {
    config,
    address,
    stream,
    run: (sql, request) => stream(sql, () => {}, request),
    async rows<Row>(sql: string, request: Request = {}) {
      const pieces: Buffer[] = [];
      const settings = { ...request.settings, default_format: 'JSONEachRow', wait_end_of_query: '1' };
      await stream(sql, (bytes) => pieces.push(bytes), { ...request, settings });
      const lines = Buffer.concat(pieces).toString().split('\n').filter(Boolean);
      try {
        return lines.map((line) => JSON.parse(line) as Row);
      } catch {
        throw notClickHouse(address);
      }
    },
    at(other) {
      if (!other) return connection;
      const key = `${other.host}:${other.port}`;
      // The connection's database need not exist there.
      const opened = others.get(key) ?? connect({ ...config, ...other, database: 'system' }, true);
      others.set(key, opened);
      return opened;
    },
    until: (signal) => withSignal(connection, signal),
    async close() {
      await Promise.all([client, ...others.values()].map((each) => each.close()));
      agent?.destroy();
    },
  };
  return connection;
}

function withSignal(connection: Connection, signal: AbortSignal): Connection {
  const signalled = (request?: Request) => ({ ...request, signal: request?.signal ?? signal });
  return {
    ...connection,
    stream: (sql, onData, request) => connection.stream(sql, onData, signalled(request)),
    run: (sql, request) => connection.run(sql, signalled(request)),
    rows: (sql, request) => connection.rows(sql, signalled(request)),
    at: (address) => connection.at(address).until(signal),
  };
}

/** Only a trailer that bears the response's own tag is an error: rows may hold any bytes. */
function lateError(tail: Buffer, tag: string | undefined): Error | undefined {
  const start = tag ? tail.indexOf(`__exception__\r\n${tag}`) : -1;
  if (start < 0) return undefined;
  return parseError(
    tail
      .subarray(start)
      .toString()
      .replace(/^.*\r\n.*\r\n/, ''),
  );
}
