import { readFile } from 'node:fs/promises';
import net from 'node:net';
import type { Duplex } from 'node:stream';
import { TLSSocket, type ConnectionOptions } from 'node:tls';
import pg from 'pg';
import type { PostgresConfig } from '@/lib/connections/postgres';
import { MillraceError, messageOf } from '@/lib/errors';

const CANCEL_REQUEST = 80877102;
const CANCEL_TIMEOUT_MS = 3000;

/** The driver's client, which takes nothing from this process's environment and leaves every value as text. */
export class Client extends pg.Client {
  /** The major version. */
  serverVersion = 0;
  /** A backslash in a plain string is an escape, as it was before version 9.1. */
  hasOldStrings = false;
  private cancelKey = { processID: 0, secretKey: 0 };
  /** The sign-in is tied to the TLS connection, and the server has proved that it knows the password. */
  private binding: 'none' | 'offered' | 'proved' = 'none';

  constructor(
    private readonly config: PostgresConfig,
    ssl: ConnectionOptions | false,
  ) {
    const options = {
      host: config.host.replace(/[[\]]/g, ''),
      port: config.port,
      user: config.user,
      database: config.database,
      password: () => this.givePassword(),
      ssl,
      sslnegotiation: 'postgres' as const,
      enableChannelBinding: config.channelBinding !== 'disable',
      connectionTimeoutMillis: config.connectTimeout * 1000,
      keepAlive: true,
      keepAliveInitialDelayMillis: 30_000,
      types: { getTypeParser: () => (text: string) => text },
    };
    super(options);
    // An error reaches the query that it ends. With no listener it would also end the process.
    this.on('error', () => undefined);
    guardParser(this.connection);
    this.connection
      .on('backendKeyData', (key: Client['cancelKey']) => (this.cancelKey = key))
      .on('parameterStatus', ({ parameterName, parameterValue }: Record<string, string>) => {
        if (parameterName === 'server_version') this.serverVersion = parseInt(parameterValue ?? '');
        if (parameterName === 'standard_conforming_strings') this.hasOldStrings = parameterValue === 'off';
      })
      .on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
        const binds = mechanisms.includes('SCRAM-SHA-256-PLUS') && this.connection.stream instanceof TLSSocket;
        if (binds) this.binding = 'offered';
      })
      .on('authenticationSASLFinal', () => {
        if (this.binding === 'offered') this.binding = 'proved';
      });
  }

  /** The driver's own would add PGOPTIONS, PGAPPNAME and PGREPLICATION. */
  getStartupConf(): Record<string, string> {
    const { user, database, applicationName, options } = this.config;
    return { user, database, application_name: applicationName, ...(options && { options }) };
  }

  /** The bytes that have moved in either direction. */
  get traffic(): number {
    const { bytesRead, bytesWritten } = this.connection.stream as net.Socket;
    return bytesRead + bytesWritten;
  }

  async signIn(): Promise<void> {
    await this.connect();
    this.checkBinding('proved');
  }

  /** Asks the server, on a socket of its own, to stop the statement that is running. */
  async cancelStatement(): Promise<void> {
    const request = Buffer.alloc(16);
    const { processID, secretKey } = this.cancelKey;
    [request.length, CANCEL_REQUEST, processID, secretKey].forEach((value, index) =>
      request.writeInt32BE(value, 4 * index),
    );
    const socket = net.connect(this.port, this.host).setTimeout(CANCEL_TIMEOUT_MS, () => socket.destroy());
    // Should this fail, the server still stops once it finds that its client has gone.
    socket
      .on('error', () => undefined)
      .resume()
      .write(request);
    await new Promise((resolve) => socket.once('close', resolve));
  }

  private givePassword(): string {
    this.checkBinding('offered');
    if (this.config.password) return this.config.password;
    throw new MillraceError(`PostgreSQL asks for the password of "${this.config.user}", and the connection has none.`);
  }

  private checkBinding(needed: Client['binding']): void {
    if (this.config.channelBinding === 'require' && this.binding !== needed)
      throw new MillraceError(
        'The connection requires channel binding, which needs TLS and a SCRAM password on the server.',
      );
  }
}

/** The driver throws from its socket's listener at a way to sign in that it lacks, which would end the process. */
function guardParser(connection: pg.Connection): void {
  const own = connection as pg.Connection & { attachListeners(stream: Duplex): void };
  const attach = own.attachListeners.bind(own);
  own.attachListeners = (stream) => {
    attach(stream);
    const parse = stream.listeners('data').at(-1) as (bytes: Buffer) => void;
    stream.off('data', parse).on('data', (bytes: Buffer) => {
      try {
        parse(bytes);
      } catch (error) {
        stream.destroy(error as Error);
      }
    });
  };
}

/** As in libpq, a CA certificate makes "prefer" and "require" check against it. */
export async function tlsOptions(config: PostgresConfig): Promise<ConnectionOptions> {
  async function pem(name: 'ca' | 'cert' | 'key'): Promise<string | undefined> {
    const file = config[`${name}File`];
    if (config[name] || !file) return config[name] || undefined;
    return readFile(file, 'utf8').catch((error: unknown) => {
      throw new MillraceError(`A certificate file of the connection cannot be read: ${messageOf(error)}.`);
    });
  }
  const [ca, cert, key] = [await pem('ca'), await pem('cert'), await pem('key')];
  if (!cert !== !key) throw new MillraceError('A client certificate and its key go together. Give both, or neither.');
  return {
    ca,
    cert,
    key,
    rejectUnauthorized: config.sslMode.startsWith('verify') || ca !== undefined,
    ...(config.sslMode !== 'verify-full' && { checkServerIdentity: () => undefined }),
  };
}
