// The model's two tables, and what a second party can do to them. None of it goes through a connector.
import { connectWitness } from '@/e2e/postgres/witness';
import { queryClickHouse } from '@/e2e/support/test-server';

/** `run` numbers the run that loaded it, and `version` the file that it came from. Both are 0 in the second party's rows. */
export type Row = { id: number; run: number; version: number; amount: number };

export interface Table {
  kind: 'clickhouse' | 'postgres';
  url: string;
  /** Makes it anew, empty. */
  create(partitioned: boolean): Promise<unknown>;
  rows(): Promise<Row[]>;
  columns(): Promise<string[]>;
  send(sql: string): Promise<unknown>;
  /** Statements that give `amount` this many decimal places. */
  setScale(scale: number): string;
  /** In ClickHouse a materialized view, which must get every row. In PostgreSQL a trigger that swallows one. */
  hook: { add: string; remove: string };
  /** The rows that the materialized view has. */
  viewRows?(): Promise<Row[]>;
  /** Staging tables, and mutations that have not finished. */
  leftovers(): Promise<string[]>;
  close(): Promise<void>;
}

export const TABLE = 'modelled';
const COLUMNS = 'id, run, version, amount';
type Texts = (string | null)[][];
const parse = (rows: Texts) =>
  rows.map(([id, run, version, amount]) => ({
    id: Number(id),
    run: Number(run),
    version: Number(version),
    amount: Number(amount),
  }));
const names = (rows: Texts) => rows.map(([name]) => String(name));

export function clickHouseTable(url: string): Table {
  const send = (sql: string) => queryClickHouse(url, sql);
  return {
    kind: 'clickhouse',
    url,
    send,
    async create(partitioned) {
      await send(`DROP TABLE IF EXISTS ${TABLE}_view, ${TABLE} SYNC`);
      await send(`CREATE TABLE ${TABLE} (id Int32, run Int32, version Int32, amount Decimal(9, 2))
        ENGINE = MergeTree ${partitioned ? 'PARTITION BY id % 3' : ''} ORDER BY id`);
    },
    rows: () => send(`SELECT ${COLUMNS} FROM ${TABLE}`).then(parse),
    columns: () => send(`DESCRIBE ${TABLE}`).then(names),
    setScale: (scale) => `ALTER TABLE ${TABLE} MODIFY COLUMN amount Decimal(9, ${scale})`,
    hook: {
      add: `CREATE MATERIALIZED VIEW ${TABLE}_view ENGINE = MergeTree ORDER BY id AS SELECT id, run, version FROM ${TABLE}`,
      remove: `DROP TABLE ${TABLE}_view SYNC`,
    },
    viewRows: () => send(`SELECT id, run, version, 0 FROM ${TABLE}_view`).then(parse),
    leftovers: () =>
      send(`SELECT name FROM system.tables WHERE database = currentDatabase() AND name LIKE '%millrace%'
        UNION ALL SELECT command FROM system.mutations WHERE database = currentDatabase() AND NOT is_done`).then(names),
    close: async () => {},
  };
}

export async function postgresTable(url: string): Promise<Table> {
  // Two sessions, so that the table can be read while a change waits for a lock.
  const [reader, writer] = [await connectWitness(url), await connectWitness(url)];
  await writer.query(
    "CREATE OR REPLACE FUNCTION swallow() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NULL; END'",
  );
  return {
    kind: 'postgres',
    url,
    send: writer.query,
    create: (partitioned) =>
      writer.query(`DROP TABLE IF EXISTS ${TABLE};
        CREATE TABLE ${TABLE} (id int, run int, version int, amount numeric(9, 2))
        ${partitioned ? `PARTITION BY RANGE (id); CREATE TABLE ${TABLE}_low PARTITION OF ${TABLE} FOR VALUES FROM (0) TO (5); CREATE TABLE ${TABLE}_rest PARTITION OF ${TABLE} DEFAULT` : ''}`),
    rows: () => reader.query(`SELECT ${COLUMNS} FROM ${TABLE}`).then(parse),
    columns: () => reader.query(`SELECT attname FROM pg_attribute WHERE attrelid = '${TABLE}'::regclass`).then(names),
    setScale: (scale) => `ALTER TABLE ${TABLE} ALTER amount TYPE numeric(9, ${scale})`,
    hook: {
      add: `CREATE TRIGGER swallow BEFORE INSERT ON ${TABLE} FOR EACH ROW WHEN (NEW.id = 4) EXECUTE FUNCTION swallow()`,
      remove: `DROP TRIGGER swallow ON ${TABLE}`,
    },
    leftovers: () => reader.query("SELECT tablename FROM pg_tables WHERE tablename LIKE '%millrace%'").then(names),
    close: async () => void (await Promise.all([reader.close(), writer.close()])),
  };
}
