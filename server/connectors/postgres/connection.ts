import type { PostgresConfig } from '@/lib/connections/postgres';
import { MillraceError } from '@/lib/errors';
import { silenceLimit, UNREACHABLE, watched, type SessionState } from '@/server/connectors/transactional/watchdog';
import { endSessionSql, stateOf } from './activity';
import { doubtCommit, explainError, isRefusal, lacksTls } from './errors';
import { Session } from './session';
import { Client, tlsOptions } from './sign-in';
import { literal, setLocal } from './sql';

const IDLE_MS = 30_000;
/** The limit on a question about another session, where sign-ins have none. */
const ASIDE_SECONDS = 30;
const OLDEST_VERSION = 12;

/** How values are printed, whatever the server, database or user has chosen. */
export const PRINTING = {
  DateStyle: 'ISO',
  IntervalStyle: 'postgres',
  TimeZone: 'UTC',
  extra_float_digits: 3,
  bytea_output: 'hex',
  standard_conforming_strings: 'on',
};

export interface TransactionOptions {
  /** What starts it. Settings last only as long as it does, so a pooler may hand the connection on. */
  begin: string[];
  signal: AbortSignal;
  /** By which another session can find the transaction. */
  label?: string;
  /** The node's, in seconds. It also limits how long a connection may be silent. */
  queryTimeout?: number;
}

/** Works in a transaction that only reads. */
export type Read = <Result>(work: (session: Session) => Promise<Result>) => Promise<Result>;

export const READING = ['BEGIN ISOLATION LEVEL READ COMMITTED READ ONLY', ...setLocal(PRINTING)];

/** A database, and the sessions that are open on it. */
export class Connection {
  private readonly sessions = new Set<Session>();
  private readonly idle = new Map<Session, NodeJS.Timeout>();
  private triesTls: boolean;

  constructor(readonly config: PostgresConfig) {
    this.triesTls = config.sslMode !== 'disable';
  }

  /** Commits if the work succeeds. */
  async transaction<Result>(options: TransactionOptions, work: (session: Session) => Promise<Result>): Promise<Result> {
    const session = await this.begin(options);
    const result = await this.attend(session, options.signal, async () => {
      const answer = await work(session);
      await session.run('COMMIT').catch((error: unknown) => {
        throw doubtCommit(error);
      });
      return answer;
    });
    this.idle.set(session, setTimeout(() => void this.end(session), IDLE_MS).unref());
    return result;
  }

  read<Result>(signal: AbortSignal, work: (session: Session) => Promise<Result>): Promise<Result> {
    return this.transaction({ begin: READING, signal }, work);
  }

  reader(signal: AbortSignal, queryTimeout?: number): Read {
    return (work) => this.transaction({ begin: READING, signal, queryTimeout }, work);
  }

  /** Sends a statement that the work can do without, on a session of its own. Its failure is ignored. */
  async tryStatement(sql: string, signal: AbortSignal): Promise<void> {
    await this.aside(signal, (session) => session.run(sql)).catch(() => signal.throwIfAborted());
  }

  /** A session in a transaction, which lasts until the session is ended. */
  async begin({ begin, signal, ...use }: TransactionOptions): Promise<Session> {
    const session = this.takeIdle() ?? (await this.open(signal));
    session.use = use;
    session.defer(...begin, ...this.sessionSettings(session, 'transaction'));
    return session;
  }

  /** The statements that apply the connection's own settings. */
  sessionSettings({ client }: Session, until: 'transaction' | 'session'): string[] {
    const set = (name: string, value: string) =>
      `SELECT set_config('${name}', ${literal(value)}, ${until === 'transaction'})`;
    return [
      ...(this.config.schema ? [set('search_path', this.config.schema)] : []),
      // So that a statement does not outlive a run that was killed. Other systems may refuse the setting.
      ...(client.serverVersion >= 14
        ? [`${set('client_connection_check_interval', '1s')} WHERE version() ~ 'linux'`]
        : []),
    ];
  }

  /** Ends the session if the work fails, or as soon as it is cancelled. */
  async attend<Result>(session: Session, signal: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    const stop = () => void session.close();
    signal.addEventListener('abort', stop);
    try {
      signal.throwIfAborted();
      return await work();
    } catch (error) {
      await this.end(session);
      signal.throwIfAborted();
      throw error;
    } finally {
      signal.removeEventListener('abort', stop);
    }
  }

  /** A session that nothing has used. */
  async open(signal: AbortSignal, { isWatched = true } = {}): Promise<Session> {
    const { config, triesTls } = this;
    const client = new Client(config, triesTls && (await tlsOptions(config)));
    const stop = () => client.connection.stream.destroy();
    signal.throwIfAborted();
    signal.addEventListener('abort', stop);
    try {
      await client.signIn();
      if (client.serverVersion < OLDEST_VERSION)
        throw new MillraceError(
          `This is PostgreSQL ${client.serverVersion}. Millrace needs ${OLDEST_VERSION} or newer.`,
        );
    } catch (error) {
      stop();
      signal.throwIfAborted();
      if (config.sslMode !== 'prefer' || !lacksTls(error)) throw explainError(error, config);
      this.triesTls = false;
      return await this.open(signal, { isWatched });
    } finally {
      signal.removeEventListener('abort', stop);
    }
    const session = new Session(
      client,
      (error) => explainError(error, config),
      (request, own) => (isWatched ? this.watch(request, own) : request),
    );
    this.sessions.add(session);
    return session;
  }

  async end(session: Session): Promise<void> {
    clearTimeout(this.idle.get(session));
    this.idle.delete(session);
    this.sessions.delete(session);
    await session.close();
  }

  async close(): Promise<void> {
    await Promise.all([...this.sessions].map((session) => this.end(session)));
  }

  /** Works on a new session, for no longer than a sign-in may take. */
  private async aside<Result>(signal: AbortSignal, work: (session: Session) => Promise<Result>): Promise<Result> {
    const limit = new AbortController();
    const stop = () => limit.abort();
    const timer = setTimeout(stop, (this.config.connectTimeout || ASIDE_SECONDS) * 1000);
    signal.addEventListener('abort', stop);
    try {
      signal.throwIfAborted();
      const session = await this.open(limit.signal, { isWatched: false });
      return await this.attend(session, limit.signal, () => work(session)).finally(() => this.end(session));
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', stop);
    }
  }

  private watch<Result>(request: Promise<Result>, session: Session): Promise<Result> {
    const { host, port, connectTimeout } = this.config;
    return watched(request, {
      server: `PostgreSQL at ${host}:${port}`,
      seconds: silenceLimit(connectTimeout, session.use.queryTimeout),
      traffic: () => session.client.traffic,
      probe: (signal) =>
        this.aside(signal, (asker) => stateOf(asker, session)).catch(
          // A server that turns the question down, as one with too many clients does, is alive and may be working.
          (error: unknown): SessionState => (isRefusal(error) ? { state: 'working' } : UNREACHABLE),
        ),
      abandon: (signal) => this.tryStatement(endSessionSql(session), signal),
      close: () => void session.client.connection.stream.destroy(),
    });
  }

  private takeIdle(): Session | undefined {
    for (const [session, timer] of this.idle) {
      clearTimeout(timer);
      this.idle.delete(session);
      if (session.isOpen) return session;
      void this.end(session);
    }
    return undefined;
  }
}
