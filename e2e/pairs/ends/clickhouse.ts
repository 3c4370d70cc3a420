import { JsonText, type Cell } from '@/e2e/pairs/cell';
import type { End } from '@/e2e/pairs/end';
import { queryClickHouse } from '@/e2e/support/test-server';

const escaped = (bytes: Buffer) => bytes.toString('hex').replace(/../g, '\\x$&');
const quoted = (name: string) => `\`${escaped(Buffer.from(name))}\``;

function literal(value: unknown): string {
  if (value === null) return 'NULL';
  if (typeof value === 'number') return `toFloat64(${Object.is(value, -0) ? '-0.' : value})`;
  if (typeof value === 'string' || Buffer.isBuffer(value)) return `'${escaped(Buffer.from(value))}'`;
  return Array.isArray(value) ? `[${value.map(literal).join()}]` : (value as { sql: string }).sql;
}

/** JSON that was decoded as Latin-1, in which each string is bytes. A tuple with no names is numbered. */
function nested(json: JsonText | null, type: string): Cell {
  if (json === null) return null;
  if (json.text.startsWith('{')) return new Map(json.entries.map(([key, value]) => [key, nested(value, '')]));
  if (!json.text.startsWith('[')) return Buffer.from(json.scalar, 'latin1');
  const items = json.parts.map((item) => nested(item, ''));
  return type.startsWith('Tuple') ? new Map(items.map((item, at) => [String(at + 1), item])) : items;
}

const isNested = (type: string) => /^(Array|Map|Tuple)/.test(type);

function selected(name: string, type: string): string {
  if (isNested(type)) return `hex(toJSONString(${name}))`;
  if (type.includes('FixedString')) return `hex(${name})`;
  if (type.includes('IntervalSecond')) return `hex(toString(toInt64(${name}) / 3600) || ':00:00')`;
  if (type.includes('IntervalMonth')) return `hex(toString(toInt64(${name})) || ' months')`;
  return `hex(toString(${name}${type.includes('DateTime') ? ", 'UTC'" : ''}))`;
}

export function clickhouse(url: string): End {
  const query = (sql: string) => queryClickHouse(url, sql);
  return {
    async fill(table, columns, rows) {
      const declared = columns.map(({ name, type }) => `${quoted(name)} ${type}`);
      await query(`CREATE TABLE ${table} (${declared.join()}) ENGINE = MergeTree ORDER BY id`);
      if (rows.length > 0)
        await query(`INSERT INTO ${table} VALUES ${rows.map((row) => `(${row.map(literal).join()})`).join()}`);
    },
    async read(table) {
      const columns = (await query(
        `SELECT name, type FROM system.columns WHERE database = currentDatabase() AND table = '${table}' ORDER BY position`,
      )) as [string, string][];
      const rows = await query(
        `SELECT ${columns.map(([name, type]) => selected(quoted(name), type)).join()} FROM ${table} ORDER BY id
        SETTINGS output_format_json_quote_denormals = 1`,
      );
      return columns.map(([name, type], at) => ({
        name,
        type: type.replace(/^Nullable\((.*)\)$/, '$1'),
        cells: rows.map(({ [at]: hex }) => {
          const bytes = typeof hex === 'string' ? Buffer.from(hex, 'hex') : null;
          return bytes && isNested(type) ? nested(new JsonText(bytes.toString('latin1')), type) : bytes;
        }),
      }));
    },
    tables: async () => (await query('SHOW TABLES')).map(String),
    drop: (table) => query(`DROP TABLE IF EXISTS ${table}`),
  };
}
