// The partitions of a read see the database as it was at one instant. One session exports a snapshot and stays open
// for the others to import it. When that session is lost, with its process or its connection, so is the snapshot.
import { messageOf, MillraceError } from '@/lib/errors';
import type { PostgresReadSettings } from '@/lib/nodes/postgres-read';
import type { Described } from './describe-source';
import { PRINTING, READING, type Connection } from './connection';
import { isServerError, STATES } from './errors';
import type { Session } from './session';
import { familySql, showsStorageSql } from './split';
import { literal, milliseconds, setLocal } from './sql';

/** What it takes to tell, under a later snapshot, whether the source has changed since this one. */
export type Moment = {
  /** txid_current_snapshot: the oldest running transaction, the next one, and those running. */
  transactions: string;
  /** The files of a table that keeps its own rows. They change when it is truncated or rewritten. */
  files: string | null;
  /** The id and file of each table that is read, also behind a view or a query. Release 0.1.0 recorded none. */
  tables?: string[];
};

type Held = { session: Session; id: string; moment: Moment };

/** What the server says of a snapshot whose transaction has ended. */
const GONE = ['22023', '42704', '55000'];
/**
 * The holder keeps a lock on the source, for which a TRUNCATE or ALTER may be waiting, and a partition would queue
 * behind that for ever. The holder gives way after this long.
 */
const LOCK_PATIENCE = '10s';

/** A COPY takes its snapshot before its locks, and so would find a table empty that was being truncated and refilled. */
export const lockSql = (from: string) => `SELECT FROM ${from} LIMIT 0`;

/** The tables that `lockSql` has locked, less the catalog's. */
const LOCKED_TABLES_SQL = `ARRAY(SELECT DISTINCT concat(c.oid, ':', relfilenode) FROM pg_locks JOIN pg_class c ON c.oid = relation
  WHERE pid = pg_backend_pid() AND relkind IN ('r', 'm') AND relnamespace <> 'pg_catalog'::regnamespace)`;

/** What a transaction starts with to see a snapshot that another holds. */
const joinSql = (id: string) => [
  'SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY',
  `SET TRANSACTION SNAPSHOT ${literal(id)}`,
  ...setLocal({ ...PRINTING, lock_timeout: LOCK_PATIENCE }),
];

export class SharedSnapshot {
  private held?: Promise<Held>;

  private readonly timeout: string[];

  /** `onChanged` is called if the read cannot go on under a new snapshot. */
  constructor(
    private readonly connection: Connection,
    private readonly source: Described,
    private readonly settings: PostgresReadSettings,
    private readonly onChanged: () => never,
  ) {
    this.timeout = setLocal({ statement_timeout: milliseconds(settings.queryTimeout) });
  }

  /** Takes the snapshot that the read starts with. */
  async take(signal: AbortSignal): Promise<Moment> {
    await this.release();
    return (await this.hold(signal)).moment;
  }

  /** Works in a transaction that sees the source as it was at that moment. */
  async read<Result>(since: Moment, signal: AbortSignal, work: (session: Session) => Promise<Result>): Promise<Result> {
    const holding = this.hold(signal, since);
    const { id } = await holding;
    const begin = ['BEGIN', ...joinSql(id), ...this.timeout];
    try {
      return await this.connection.transaction({ begin, signal, queryTimeout: this.settings.queryTimeout }, work);
    } catch (error) {
      const isGone = isServerError(error, ...GONE) && /snapshot/.test(error.message);
      if (!isGone && !isServerError(error, STATES.lockNotAvailable)) throw error;
      if (this.held === holding) await this.release();
      throw new MillraceError(`The snapshot of the read was lost. ${messageOf(error)}`, { kind: 'transient' });
    }
  }

  /** The statements by which a transaction elsewhere sees the source as it was at that moment. */
  async joining(since: Moment, signal: AbortSignal): Promise<string[]> {
    return joinSql((await this.hold(signal, since)).id);
  }

  async release(): Promise<void> {
    const holding = this.held;
    this.held = undefined;
    const held = await holding?.catch(() => undefined);
    if (held) await this.connection.end(held.session);
  }

  private hold(signal: AbortSignal, since?: Moment): Promise<Held> {
    this.held ??= this.export(signal, since).catch((error: unknown) => {
      this.held = undefined;
      throw error;
    });
    return this.held;
  }

  private async export(signal: AbortSignal, since?: Moment): Promise<Held> {
    const { connection, source } = this;
    const { table } = source;
    const files = table
      ? `SELECT string_agg(relfilenode::text, ',' ORDER BY oid) FROM ${familySql(table)} WHERE ${showsStorageSql(table)}`
      : 'NULL';
    // At READ COMMITTED the snapshot is that of the exporting statement, which starts once the lock is held.
    const begin = [
      ...READING,
      ...this.timeout,
      ...setLocal({ idle_in_transaction_session_timeout: 0 }),
      lockSql(source.from),
    ];
    const session = await connection.begin({ begin, signal, queryTimeout: this.settings.queryTimeout });
    return connection.attend(session, signal, async () => {
      const [id, moment] = await session.json<[string, Moment]>(`SELECT json_build_array(pg_export_snapshot(),
        json_build_object('transactions', txid_current_snapshot(), 'files', (${files}), 'tables', ${LOCKED_TABLES_SQL}))`);
      if (since && (await this.hasChanged(session, since, moment))) this.onChanged();
      return { session, id, moment };
    });
  }

  /** Rows that were deleted leave no trace, but neither can they make another row be read twice or missed. */
  private async hasChanged(session: Session, since: Moment, now: Moment): Promise<boolean> {
    // A table that was swapped or truncated is another version, whatever "changedSource" allows of its rows.
    if (since.tables?.some((table) => !now.tables?.includes(table))) return true;
    if (this.settings.changedSource === 'continue' || now.transactions === since.transactions) return false;
    if (now.files === null || now.files !== since.files) return true;
    const [oldest = '0'] = since.transactions.split(':');
    const written = `age(source.xmin) <= age('${BigInt.asUintN(32, BigInt(oldest))}'::xid)`;
    return session.json(`SELECT to_json(EXISTS (SELECT FROM ${this.source.from} WHERE ${written}))`);
  }
}
