import type { Cell } from '@/e2e/pairs/cell';
import type { End } from '@/e2e/pairs/end';
import { connectStock } from '@/e2e/sqlserver/stock-client';

const quoted = (name: string) => `[${name.replaceAll(']', ']]')}]`;

function literal(value: unknown): string {
  if (value === null) return 'NULL';
  if (typeof value === 'number') return value.toExponential();
  return Buffer.isBuffer(value) ? `0x${value.toString('hex')}` : `N'${String(value).replaceAll("'", "''")}'`;
}

/** The server makes text of whatever the driver would round. */
function selected(name: string, type: string): string {
  if (/^(real|float)|char|binary/.test(type)) return name;
  return `CONVERT(nvarchar(max), ${name}, ${type.includes('money') ? 2 : /date|time/.test(type) ? 121 : 0})`;
}

function declared([type, bytes, precision, scale]: [string, number, number, number]): string {
  if (/decimal|numeric/.test(type)) return `${type}(${precision},${scale})`;
  if (/^(time|datetime2|datetimeoffset)$/.test(type)) return `${type}(${scale})`;
  return /char|binary/.test(type) ? `${type}(${bytes < 0 ? 'max' : bytes / (type.startsWith('n') ? 2 : 1)})` : type;
}

export async function sqlserver(url: string): Promise<End> {
  const { ask, close } = await connectStock(url);
  return {
    async fill(table, columns, rows) {
      const declared = columns.map(
        ({ name, type }) => `${quoted(name)} ${type}${type.endsWith('NULL') ? '' : ' NULL'}`,
      );
      await ask(`CREATE TABLE ${table} (${declared.join()})`);
      if (rows.length > 0)
        await ask(rows.map((row) => `INSERT INTO ${table} VALUES (${row.map(literal).join()})`).join(';\n'));
    },
    async read(table) {
      const described = (await ask(
        `SELECT name, TYPE_NAME(system_type_id), max_length, precision, scale FROM sys.columns
        WHERE object_id = OBJECT_ID(N'${table}') ORDER BY column_id`,
      )) as [string, string, number, number, number][];
      const columns = described.map(([name, ...type]) => ({ name, type: declared(type) }));
      const rows = await ask(
        `SELECT ${columns.map(({ name, type }) => selected(quoted(name), type)).join()} FROM ${table} ORDER BY id`,
      );
      return columns.map((column, at) => ({ ...column, cells: rows.map((row) => row[at] as Cell) }));
    },
    tables: async () => (await ask('SELECT name FROM sys.tables')).map(String),
    drop: (table) => ask(`DROP TABLE IF EXISTS ${table}`),
    close,
  };
}
