import type { Cell } from '@/e2e/pairs/cell';
import type { End } from '@/e2e/pairs/end';
import { connectWitness } from '@/e2e/postgres/witness';

const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;
const parameter = (value: unknown): unknown =>
  Array.isArray(value) ? value.map(parameter) : Object.is(value, -0) ? '-0' : value;

/** The test tables have an enum of this name. */
export const MOOD = 'pairs_mood';

function cellOf(text: string | null, type: string): Cell {
  if (text === null) return null;
  if (type === 'bytea') return Buffer.from(text.slice(2), 'hex');
  if (!type.endsWith('[]')) return text;
  // One of several dimensions, or with bounds, is compared as the server prints it.
  if (!text.startsWith('[') || /^\[\d/.test(text)) return text;
  return (JSON.parse(text) as (string | null)[]).map((item) => cellOf(item, type.slice(0, -2)));
}

function selected(name: string, type: string): string {
  if (type === 'money') return `${name}::numeric`;
  if (!type.endsWith('[]')) return name;
  return `CASE WHEN array_ndims(${name}) > 1 OR array_lower(${name}, 1) <> 1 THEN ${name}::text ELSE to_json(${name}::text[])::text END`;
}

export async function postgres(url: string): Promise<End> {
  const { query, close } = await connectWitness(url);
  await query(`DROP TYPE IF EXISTS ${MOOD} CASCADE; CREATE TYPE ${MOOD} AS ENUM ('', 'it''s', 'NULL')`);
  return {
    async fill(table, columns, rows) {
      await query(`CREATE TABLE ${table} (${columns.map(({ name, type }) => `${quoted(name)} ${type}`).join()})`);
      let count = 0;
      const places = rows.map((row) => `(${row.map(() => `$${++count}`).join()})`);
      if (rows.length > 0) await query(`INSERT INTO ${table} VALUES ${places.join()}`, rows.flat().map(parameter));
    },
    async read(table) {
      const columns = (await query(
        'SELECT attname, format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = $1::regclass AND attnum > 0 ORDER BY attnum',
        [table],
      )) as [string, string][];
      const rows = await query(
        `SELECT ${columns.map(([name, type]) => selected(quoted(name), type)).join()} FROM ${table} ORDER BY 1`,
      );
      return columns.map(([name, type], at) => ({
        name,
        type: type.replace(' without time zone', '').replace(' with time zone', 'tz'),
        cells: rows.map((row) => cellOf(row[at] ?? null, type)),
      }));
    },
    tables: async () => (await query('SELECT tablename FROM pg_tables')).map(String),
    drop: (table) => query(`DROP TABLE IF EXISTS ${table}`),
    close: () => query(`DROP TYPE ${MOOD}`).then(close),
  };
}
