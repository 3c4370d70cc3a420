import { mkdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { DuckDBInstance, type DuckDBConnection, type DuckDBResultReader, type JS } from '@duckdb/node-api';
import { quoteList, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { explainDuckError } from './explain-duck-error';

export interface QueryOptions {
  signal?: AbortSignal;
  /** Called a few times a second with a fraction from 0 to 1, when DuckDB can tell. */
  onProgress?(fraction: number): void;
  /** Sorts, joins and aggregates go to disk from the start. */
  frugal?: boolean;
}

/** A locked-down, in-memory DuckDB. Each call has a connection of its own, so calls may overlap. */
export interface Duck {
  /** Runs a statement, and gives the number of rows that it wrote. */
  run(sql: string, options?: QueryOptions): Promise<number>;
  /** For small results only: these rows do become JavaScript objects. 64-bit integers are bigints. */
  rows<Row = Record<string, JS>>(sql: string, options?: QueryOptions): Promise<Row[]>;
  describe(select: string): Promise<Column[]>;
  /** For appenders, streamed chunks and functions. A stream ends when `use` does. */
  connect<T>(use: (connection: DuckDBConnection) => Promise<T>, options?: QueryOptions): Promise<T>;
  /** The same database, with every call cancelled by this signal too. */
  withSignal(signal: AbortSignal): Duck;
  close(): void;
}

export interface DuckOptions {
  /** The only folders that SQL can reach. The first is created, and takes what spills out of memory. */
  folders: [scratch: string, ...others: string[]];
  signal?: AbortSignal;
}

const DEFAULT_MEMORY_LIMIT = '512MB';
/** Every thread buffers row groups of its own, so more would not fit in the default limit. */
const DEFAULT_THREADS = 4;

export async function openDuck({ folders, signal }: DuckOptions): Promise<Duck> {
  mkdirSync(folders[0], { recursive: true });
  const instance = await DuckDBInstance.create(':memory:', {
    memory_limit: process.env.MILLRACE_MEMORY_LIMIT || DEFAULT_MEMORY_LIMIT,
    threads: process.env.MILLRACE_THREADS || String(Math.min(availableParallelism(), DEFAULT_THREADS)),
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    allow_community_extensions: 'false',
    allow_persistent_secrets: 'false',
  });
  const setup = await instance.connect();
  await setup.run(`
    SET temp_directory = ${quoteText(path.join(folders[0], `spill-${crypto.randomUUID()}`))};
    SET GLOBAL TimeZone = 'UTC';
    SET GLOBAL Calendar = 'gregorian';
    SET GLOBAL ieee_floating_point_ops = false;
    -- It would lift a filter over the fences that count and check rows.
    SET disabled_optimizers = 'filter_pullup';
    SET enable_external_file_cache = false;
    SET allowed_directories = ${quoteList(folders)};
    SET allowed_configs = ['enable_progress_bar', 'enable_progress_bar_print', 'debug_force_external'];
    SET enable_external_access = false;
    SET lock_configuration = true`);
  setup.closeSync();
  return duckOn(instance, signal ? [signal] : []);
}

/**
 * A stream that is left unfinished runs on until it is garbage. This thread would then wait for its tasks, and for
 * ever if one is calling back to count rows. Another statement ends it, and does the waiting on another thread.
 */
async function endStream(connection: DuckDBConnection): Promise<void> {
  connection.interrupt();
  // A cancel may interrupt this one too, but only once the stream has ended.
  await connection.run('SELECT 1').catch(() => undefined);
}

function duckOn(instance: DuckDBInstance, signals: AbortSignal[]): Duck {
  async function connect<T>(use: (connection: DuckDBConnection) => Promise<T>, options: QueryOptions = {}): Promise<T> {
    const stops = options.signal ? [...signals, options.signal] : signals;
    const throwIfStopped = () => stops.forEach((stop) => stop.throwIfAborted());
    throwIfStopped();
    const connection = await instance.connect();
    // An interrupt is lost if it comes before the query has started, so it is repeated.
    const watch = setInterval(() => {
      if (stops.some((stop) => stop.aborted)) connection.interrupt();
      else if (options.onProgress && connection.progress.percentage > 0)
        options.onProgress(connection.progress.percentage / 100);
    }, 50);
    try {
      if (options.onProgress)
        await connection.run('SET enable_progress_bar = true; SET enable_progress_bar_print = false');
      if (options.frugal) await connection.run('SET debug_force_external = true');
      return await use(connection);
    } catch (error) {
      throwIfStopped();
      throw explainDuckError(error);
    } finally {
      clearInterval(watch);
      connection.closeSync();
    }
  }

  const read = (sql: string, options?: QueryOptions): Promise<DuckDBResultReader> =>
    connect((connection) => connection.runAndReadAll(sql), options);
  const rows = async <Row>(sql: string, options?: QueryOptions) =>
    (await read(sql, options)).getRowObjectsJS() as Row[];

  return {
    connect: (use, options) => connect((connection) => use(connection).finally(() => endStream(connection)), options),
    rows,
    run: async (sql, options) => Number((await read(sql, options)).getRows()[0]?.[0] ?? 0),
    async describe(select) {
      const described = await rows<{ column_name: string; column_type: string }>(
        `DESCRIBE SELECT * FROM (\n${select}\n)`,
      );
      return described.map((row) => ({ name: row.column_name, type: row.column_type }));
    },
    withSignal: (signal) => duckOn(instance, [...signals, signal]),
    close: () => instance.closeSync(),
  };
}
