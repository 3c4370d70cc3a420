// Copies a database's tables out and back in, through none of the connectors' code.
import { connectWitness } from '@/e2e/postgres/witness';
import { typeFromProto, typeText } from '@/e2e/servers/ydb/types';
import { connectStock } from '@/e2e/sqlserver/stock-client';
import { TestClient } from '@/e2e/ydb/client';
import type { TextRow } from '@/lib/workbench/catalog';

export type KeptTable = { name: string; create: string; rows: TextRow[] };

export interface Tables {
  /** A table of a key `n` and a text `word`. */
  createSql(name: string): string;
  /** The statement that makes each table again, by its name. */
  definitions(): Promise<Record<string, string>>;
  ask(sql: string): Promise<TextRow[]>;
  insert(name: string, rows: TextRow[]): Promise<unknown>;
  close(): Promise<void>;
}

const insertSql = (name: string, rows: TextRow[], prefix = '') => {
  const literal = (cell: string | null) => (cell === null ? 'NULL' : `${prefix}'${cell.replaceAll("'", "''")}'`);
  return `INSERT INTO ${name} VALUES ${rows.map((row) => `(${row.map(literal).join(', ')})`).join(', ')}`;
};

async function postgres(url: string): Promise<Tables> {
  const { query, close } = await connectWitness(url);
  // A journal knows a source by its OID. The first table of a new server always gets the same one.
  const definitions = `SELECT relname, format('CREATE %sTABLE %I (%s%s)',
      CASE relpersistence WHEN 'u' THEN 'UNLOGGED ' END, relname,
      (SELECT string_agg(concat_ws(' ', attname, format_type(atttypid, atttypmod), CASE WHEN attnotnull THEN 'NOT NULL' END), ', ' ORDER BY attnum)
        FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0),
      (SELECT ', ' || pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = c.oid AND contype = 'p'))
    FROM pg_class c WHERE relkind = 'r' AND relnamespace = 'public'::regnamespace ORDER BY oid`;
  return {
    createSql: (name) => `CREATE TABLE ${name} (n bigint NOT NULL, word text)`,
    definitions: async () => Object.fromEntries(await query(definitions)),
    ask: query,
    insert: (name, rows) => query(insertSql(name, rows)),
    close,
  };
}

async function sqlserver(url: string): Promise<Tables> {
  const client = await connectStock(url);
  const ask = async (sql: string) =>
    (await client.ask(sql)).map((row) => row.map((cell) => (cell === null ? null : String(cell))));
  async function definitionOf([name, id]: TextRow) {
    const columns = await ask(`SELECT c.name, i.DATA_TYPE, c.max_length, c.collation_name, i.IS_NULLABLE
      FROM sys.columns AS c JOIN information_schema.columns AS i ON i.COLUMN_NAME = c.name
      WHERE c.object_id = ${id} AND i.TABLE_NAME = '${name}' ORDER BY c.column_id`);
    const key = await ask(`SELECT c.name FROM sys.index_columns AS k
      JOIN sys.columns AS c ON c.object_id = k.object_id AND c.column_id = k.column_id WHERE k.object_id = ${id}`);
    const parts = columns.map(([column, type, bytes, collation, nullable]) => {
      const text = collation ? `(${Number(bytes) / (type?.startsWith('n') ? 2 : 1)}) COLLATE ${collation}` : '';
      return `${column} ${type}${text} ${nullable === 'YES' ? 'NULL' : 'NOT NULL'}`;
    });
    return [name, `CREATE TABLE ${name} (${parts.join(', ')}${key.length > 0 ? `, PRIMARY KEY (${key.join()})` : ''})`];
  }
  return {
    createSql: (name) => `CREATE TABLE ${name} (n bigint NOT NULL, word nvarchar(20) NULL)`,
    definitions: async () =>
      Object.fromEntries(await Promise.all((await ask('SELECT name, object_id FROM sys.tables')).map(definitionOf))),
    ask,
    insert: (name, rows) => ask(insertSql(name, rows, 'N')),
    close: client.close,
  };
}

async function ydb(url: string): Promise<Tables> {
  const client = await TestClient.open(url);
  async function definitionOf(name: string) {
    const { columns, primaryKey } = await client.describe(name);
    const parts = columns.map((column) => {
      const type = typeFromProto(column.type);
      return `${column.name} ${typeText(type)}${type.optional ? '' : ' NOT NULL'}`;
    });
    return [name, `CREATE TABLE ${name} (${parts.join(', ')}, PRIMARY KEY (${primaryKey.join(', ')}))`];
  }
  return {
    createSql: (name) => `CREATE TABLE ${name} (n Int64 NOT NULL, word Utf8, PRIMARY KEY (n))`,
    async definitions() {
      const names = (await client.list()).filter((name) => name !== '.sys');
      return Object.fromEntries(await Promise.all(names.map(definitionOf)));
    },
    ask: (yql) => client.texts(yql),
    insert: (name, rows) => client.insert(name, rows),
    close: async () => client.close(),
  };
}

export const OPEN_TABLES = { postgres, sqlserver, ydb };
export type TablesKind = keyof typeof OPEN_TABLES;

export async function dumpTables(tables: Tables): Promise<KeptTable[]> {
  const kept: KeptTable[] = [];
  for (const [name, create] of Object.entries(await tables.definitions()))
    kept.push({ name, create, rows: await tables.ask(`SELECT * FROM ${name}`) });
  return kept;
}

/** In place of all that the database has. */
export async function restoreTables(tables: Tables, kept: KeptTable[]): Promise<void> {
  for (const name of Object.keys(await tables.definitions())) await tables.ask(`DROP TABLE ${name}`);
  for (const { name, create, rows } of kept) {
    await tables.ask(create);
    if (rows.length > 0) await tables.insert(name, rows);
  }
}
