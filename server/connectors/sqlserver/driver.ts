// All that Millrace knows of mssql and tedious. It leans on their internals in six places, marked "Internal", which is
// why tedious is pinned to one version. The tests against the double cover each.
import { isIP, type Socket } from 'node:net';
import tls from 'node:tls';
import mssql from 'mssql';
import tedious from 'tedious';
import collations from 'tedious/lib/collation.js';
import type { ConnectionAuthentication, ConnectionOptions } from 'tedious/lib/connection.js';

export type Authentication = ConnectionAuthentication;
export type DriverOptions = ConnectionOptions;

export type ServerMessage = { number: number; message: string };

/** `messages` are the server's errors. With none, the fault is the connection's, and `cause` says what it was. */
export class DriverError extends Error {
  constructor(
    readonly messages: ServerMessage[],
    cause: unknown,
  ) {
    super('The driver failed.', { cause });
  }
}

type Reply = AsyncIterable<Buffer>;

/** One signed-in connection, which serves one request at a time. */
export interface Link {
  /** The database's, as it goes on the wire. */
  readonly collation: Buffer;
  readonly inTransaction: boolean;
  /** The server's id of the session, or 0 if it has not said. */
  readonly sessionId: number;
  /** The bytes that have moved in either direction. */
  readonly traffic: number;
  /** Sends a batch, and gives the count of rows that it changed. `filter` sees the reply before the driver does. */
  batch(sql: string, filter: (reply: Reply) => Reply): Promise<number>;
  /** Sends INSERT BULK and then the bytes of its rows. Gives the server's count. */
  bulk(sql: string, payload: AsyncIterable<Buffer>): Promise<number>;
  /** Fails the request under way with this error. The server then rolls back whatever is open. */
  cut(error?: unknown): void;
  release(): void;
}

export interface Pool {
  acquire(): Promise<Link>;
  close(): Promise<void>;
}

export interface PoolOptions {
  host: string;
  authentication: Authentication;
  options: DriverOptions;
  /** The server has named the Entra ID authority that it trusts, and a token is about to be asked for. */
  onAuthority(url: string): void;
}

interface Internals {
  socket?: Socket;
  createTokenStreamParser(reply: Reply, handler: { fedAuthInfoToken?: { stsurl?: string } }): unknown;
  performTlsNegotiation(answer: { encryptionString: string }, signal: AbortSignal): Promise<void>;
}
type Connection = tedious.Connection & Internals;

/** Internal: mssql's own requests decode every value, so its pool is asked for the connections themselves. */
type LendingPool = mssql.ConnectionPool & {
  acquire(borrower: object): Promise<Connection>;
  release(connection: Connection): void;
};

const BULK_LOAD = 0x07;
const SESSION_ID_AT = 4;
/** More than any node asks for. Connections are opened only as they are needed. */
const MAX_CONNECTIONS = 256;

export class UnencryptedError extends Error {}

export function encodingOf(collation: Buffer): string | undefined {
  return collations.Collation.fromBuffer(collation).codepage;
}

/**
 * Internal: tedious sends an IP address as the server's name, which TLS forbids. Given no name, Node would check the
 * certificate against "localhost", and tedious passes on no option that says otherwise. So a name that no certificate
 * has is sent, and `tls.connect`, which is called at once, picks up a check of the address as its default.
 */
function keepAddressOutOfHello(messageIo: Connection['messageIo']): void {
  const startTls = messageIo.startTls.bind(messageIo);
  messageIo.startTls = (context, host, isTrusted) => {
    if (!isIP(host)) return startTls(context, host, isTrusted);
    const { checkServerIdentity } = tls;
    tls.checkServerIdentity = (_, certificate) => checkServerIdentity(host, certificate);
    try {
      return startTls(context, 'address.invalid', isTrusted);
    } finally {
      tls.checkServerIdentity = checkServerIdentity;
    }
  };
}

export function openPool({ host, authentication, options, onAuthority }: PoolOptions): Pool {
  const links = new Map<Connection, DriverLink>();
  /** tedious drops the numbers of the errors that refuse a login. */
  const refusals = new WeakMap<object, ServerMessage[]>();

  function beforeConnect(connection: Connection) {
    const link = new DriverLink(connection, () => pool.release(connection), onAuthority);
    links.set(connection, link);
    connection.once('connect', (error) => error && refusals.set(error, link.messages));
    connection.once('end', () => links.delete(connection));
    if (options.encrypt !== true) return;
    // Internal: told that the server has no TLS, tedious would go on and send the password in the clear.
    const negotiate = connection.performTlsNegotiation.bind(connection);
    connection.performTlsNegotiation = (answer: { encryptionString: string }, signal: AbortSignal) => {
      if (!['ON', 'REQ'].includes(answer.encryptionString)) return Promise.reject(new UnencryptedError());
      keepAddressOutOfHello(connection.messageIo);
      return negotiate(answer as never, signal);
    };
  }

  const pool = new mssql.ConnectionPool({
    server: host,
    authentication,
    // Timeouts and retries are the engine's.
    options: { ...options, requestTimeout: 0, maxRetriesOnTransientErrors: 0, abortTransactionOnError: true },
    pool: { max: MAX_CONNECTIONS, acquireTimeoutMillis: 3_700_000, createTimeoutMillis: 3_700_000 },
    validateConnection: 'socket',
    beforeConnect,
  } as unknown as mssql.config) as LendingPool;
  // Each of these errors also fails the call that met it.
  pool.on('error', () => {});

  return {
    async acquire() {
      try {
        await pool.connect();
        const connection = await pool.acquire(pool);
        connection.socket?.setNoDelay(true);
        return links.get(connection) as Link;
      } catch (error) {
        const { originalError = error } = error as { originalError?: object };
        throw new DriverError(refusals.get(originalError as object) ?? [], originalError);
      }
    },
    async close() {
      for (const link of links.values()) link.cut();
      // A pool that is still signing in refuses to close.
      if (pool.connecting) await pool.connect().catch(() => {});
      await pool.close();
    },
  };
}

class DriverLink implements Link {
  messages: ServerMessage[] = [];
  sessionId = 0;
  private filter?: (reply: Reply) => Reply;
  private fail?: (error: unknown) => void;

  constructor(
    private readonly connection: Connection,
    readonly release: () => void,
    onAuthority: PoolOptions['onAuthority'],
  ) {
    connection.on('errorMessage', ({ number, message }) => this.messages.push({ number, message }));
    // Internal: every packet is shown to this method. The server's have the session's id in their header.
    connection.debug.packet = (direction, { buffer }) => {
      if (direction === 'Received') this.sessionId = buffer.readUInt16BE(SESSION_ID_AT);
    };
    // Internal: every reply passes through this method.
    const parse = (connection as Internals).createTokenStreamParser.bind(connection);
    (connection as Internals).createTokenStreamParser = (reply, handler) => {
      const parser = parse(this.filter ? this.guarded(this.filter(reply)) : reply, handler) as NodeJS.EventEmitter;
      return parser.once('end', () => handler.fedAuthInfoToken?.stsurl && onAuthority(handler.fedAuthInfoToken.stsurl));
    };
  }

  get collation(): Buffer {
    return this.connection.databaseCollation?.toBuffer() ?? Buffer.alloc(5);
  }

  get traffic(): number {
    const { socket } = this.connection;
    return socket ? socket.bytesRead + socket.bytesWritten : 0;
  }

  get inTransaction(): boolean {
    return this.connection.inTransaction && !this.connection.closed;
  }

  batch(sql: string, filter?: (reply: Reply) => Reply): Promise<number> {
    this.filter = filter;
    return this.request(sql, (request) => this.connection.execSqlBatch(request));
  }

  async bulk(sql: string, payload: AsyncIterable<Buffer>): Promise<number> {
    await this.batch(sql);
    try {
      // Internal: the public bulk load takes rows of JavaScript values, and passes decimals through doubles.
      return await this.request(undefined, (request) =>
        this.connection.makeRequest(request, BULK_LOAD, this.guarded(payload) as never),
      );
    } catch (error) {
      // Refused before its last row, the message is still being sent, and any other request would wait behind it.
      this.cut();
      throw error;
    }
  }

  cut(error: unknown = new DriverError([], new Error('The connection was closed'))): void {
    this.fail?.(error);
    // While it signs in, tedious notices only a fault of its socket.
    if (this.connection.state.name === 'LoggedIn' || this.fail) this.connection.close();
    else this.connection.socket?.destroy(new Error('The connection was closed'));
  }

  /** tedious would let an error out as an uncaught one, and take an early end for a whole message. */
  private async *guarded(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    try {
      yield* bytes;
    } catch (error) {
      this.cut(error);
      await new Promise(() => {});
    }
  }

  private request(sql: string | undefined, send: (request: tedious.Request) => void): Promise<number> {
    this.messages = [];
    return new Promise<number>((resolve, reject) => {
      this.fail = reject;
      send(
        new tedious.Request(sql, (error, count) =>
          error ? reject(new DriverError(this.messages, error)) : resolve(count ?? 0),
        ),
      );
    }).finally(() => (this.fail = undefined));
  }
}
