// The servers and files that every contender works on, and the check of what it has made of them.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { queryClickHouse, startTestServer } from '@/e2e/support/test-server';
import { quoteName, quoteText } from '@/lib/sql-text';
import { openDuck } from '@/server/duckdb/duck';
import { readParquet } from '@/server/duckdb/read-parquet';
import { packagePath } from '@/server/package-path';
import { CUSTOMERS_SQL, joinSql, type Work } from './work';

export const CACHE = packagePath('.cache', 'bench');

export const JOBS = {
  parquet: 'Parquet to ClickHouse',
  csv: 'CSV to ClickHouse',
  unload: 'ClickHouse to Parquet',
  copy: 'ClickHouse to ClickHouse',
  postgres: 'PostgreSQL to ClickHouse',
  join: 'Join and aggregate',
};
export type Job = keyof typeof JOBS;

const IN_CLICKHOUSE: Record<string, string> = {
  ...{ BIGINT: 'Int64', INTEGER: 'Int32', DATE: 'Date32', TIMESTAMP: 'DateTime64(6)' },
  ...{ VARCHAR: 'String', BOOLEAN: 'Bool' },
};

export const run = (command: string, args: string[], options = {}) =>
  promisify(execFile)(command, args, { maxBuffer: 1 << 28, encoding: 'utf8', ...options });

export async function startServers() {
  const all = await Promise.all(['clickhouse', 'clickhouse', 'postgres'].map(startTestServer));
  // The tests reach ClickHouse through a relay, which would cost only those who send it rows.
  const direct = async (url = '') =>
    Object.assign(new URL(url), { port: String(await queryClickHouse(url, "SELECT getServerPort('http_port')")) }).href;
  const [source, target, postgres] = [await direct(all[0]?.url), await direct(all[1]?.url), all[2]?.url ?? ''];
  return { source, target, postgres, stop: () => Promise.all(all.map((server) => server.stop())) };
}

/** `source` has the table `facts`, and so has `postgres`. Loads go into `loaded` on `target`, and files to `out`. */
export async function openRig(servers: Awaited<ReturnType<typeof startServers>>, work: Work, rows: number) {
  const folder = path.join(CACHE, `${work.name}-${rows}`);
  const [parquet, csv, customers, out] = ['facts.parquet', 'facts.csv', 'customers.parquet', 'out'].map((name) =>
    path.join(folder, name),
  ) as [string, string, string, string];
  const duck = await openDuck({ folders: [folder] });
  async function make(file: string, select: string) {
    if (existsSync(file)) return;
    const unfinished = path.join(folder, `new-${path.basename(file)}`);
    await duck.run(`COPY (${select}) TO ${quoteText(unfinished)}`);
    renameSync(unfinished, file);
  }
  await make(parquet, work.select(rows));
  const described = await duck.describe(`FROM ${quoteText(parquet)}`);
  const [counts] = await duck.rows<Record<string, bigint>>(`SELECT count(COLUMNS(*)) FROM ${quoteText(parquet)}`);
  const columns = described.map(({ name, type }) => {
    const own = IN_CLICKHOUSE[type] ?? type.replace('DECIMAL', 'Decimal');
    return { name, type, clickhouse: Number(counts?.[name]) < rows ? `Nullable(${own})` : own };
  });
  const structure = columns.map(({ name, clickhouse }) => `${name} ${clickhouse}`).join(', ');
  const fileSql = (file: string, format: string) => `file(${quoteText(file)}, ${format}, ${quoteText(structure)})`;
  const createSql = (table: string) =>
    `CREATE OR REPLACE TABLE ${table} (${structure}) ENGINE = MergeTree ORDER BY ${work.key}`;
  const ask = (sql: string) => queryClickHouse(servers.target, sql);
  const checksum = async (from: string) =>
    String(
      await ask(
        `SELECT count(), sum(cityHash64(${columns.map(({ name, clickhouse }) => `ifNull(toString(CAST(toString(${name}) AS ${clickhouse})), 'null')`)})) FROM ${from}`,
      ),
    );
  const totals = async (from: string) =>
    JSON.stringify(
      await duck.rows(
        `SELECT segment, sales::VARCHAR AS sales, total::DECIMAL(38,2)::VARCHAR AS total FROM ${from} ORDER BY 1`,
      ),
    );
  const psql = (sql: string) => run('psql', [servers.postgres, '-c', sql]);
  const expected = await checksum(fileSql(parquet, 'Parquet'));
  let expectedTotals = '';

  return {
    ...{ ...servers, work, rows, folder, parquet, csv, customers, out, columns, fileSql },
    /** Once for each job. */
    async furnish(job: Job) {
      if (job === 'csv' || job === 'postgres') await make(csv, `FROM ${quoteText(parquet)}`);
      if (job === 'unload' || job === 'copy')
        for (const sql of [
          createSql('facts'),
          `INSERT INTO facts SELECT * FROM ${fileSql(parquet, 'Parquet')}`,
          'OPTIMIZE TABLE facts FINAL',
        ])
          await queryClickHouse(servers.source, sql);
      if (job === 'postgres') {
        await psql(
          `DROP TABLE IF EXISTS facts; CREATE TABLE facts (${columns.map(({ name, type }) => `${quoteName(name)} ${type}`)})`,
        );
        await psql(`\\copy facts FROM ${quoteText(csv)} (FORMAT csv, HEADER)`);
        for (const sql of ['VACUUM (FREEZE, ANALYZE) facts', 'CHECKPOINT']) await psql(sql);
      }
      if (job !== 'join') return;
      await make(customers, CUSTOMERS_SQL);
      expectedTotals = await totals(`(${joinSql(work, quoteText(parquet), quoteText(customers))})`);
    },
    /** Before each contender's turn, so that none pays for the last one's merges or unwritten pages. */
    async clear() {
      await ask('DROP TABLE IF EXISTS loaded SYNC');
      await ask(createSql('loaded'));
      rmSync(out, { recursive: true, force: true });
      mkdirSync(out);
      await run('sync', []);
    },
    /** Whether the count and the checksum are those of the source. */
    async isRight(job: Job): Promise<boolean> {
      const written = readdirSync(out, { recursive: true, encoding: 'utf8' }).filter((name) =>
        /^result.*\.parquet$/.test(name),
      );
      const files = written.map((name) => path.join(out, name));
      if (job === 'join') return (await totals(readParquet(files))) === expectedTotals;
      const all = files.map((file) => `SELECT * FROM ${fileSql(file, 'Parquet')}`).join(' UNION ALL ');
      return (await checksum(job === 'unload' ? `(${all})` : 'loaded')) === expected;
    },
    close: () => duck.close(),
  };
}

export type Rig = Awaited<ReturnType<typeof openRig>>;

/** A whole command, start-up included. */
export type Command = { command: string; args: string[]; env?: Record<string, string> };

export interface Contender {
  name: string;
  /** Installs it if need be, and gives its version. */
  install(): Promise<string>;
  /** Nothing for a job that it cannot do. */
  command(job: Job, rig: Rig): Promise<Command | undefined>;
}

export const httpOf = (url: string) => url.replace(/^clickhouse/, 'http').replace(/\/\w+$/, '');
