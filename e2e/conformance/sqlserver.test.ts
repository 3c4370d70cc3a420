import { CHANGES } from '@/e2e/sqlserver/changes';
import { connectStock } from '@/e2e/sqlserver/stock-client';
import { describeConformance } from './suite';

const TYPES = {
  BIGINT: 'bigint',
  INTEGER: 'int',
  VARCHAR: 'nvarchar(200)',
  'DECIMAL(20,4)': 'decimal(20,4)',
  DOUBLE: 'float',
  BOOLEAN: 'bit',
  DATE: 'date',
  TIMESTAMP: 'datetime2(6)',
};

function literal(value, type) {
  if (value === null) return 'NULL';
  return type === 'DOUBLE' ? Number(value).toExponential() : `N'${value.replaceAll("'", "''")}'`;
}

/** The server makes text of whatever the driver would round. */
const selected = (name, type) =>
  ['DOUBLE', 'BOOLEAN', 'VARCHAR'].includes(type) ? `[${name}]` : `CONVERT(varchar(50), [${name}], 121)`;

/** SQL Server's spelling of a value, as DuckDB's. */
function respell(value, type) {
  if (value === null) return value;
  if (type === 'DOUBLE') return String(value).replace(/^-?\d+$/, '$&.0');
  return type === 'TIMESTAMP' ? value.replace(/\.?0*$/, '') : String(value);
}

describeConformance({
  kind: 'sqlserver',
  faultModes: ['append', 'overwrite'],
  chunksOf: (rows) => ({ batchSize: rows }),
  pushes: { order: true, aggregates: true },
  ...CHANGES,
  impatient: { search: { loginTimeout: '2' } },
  async witness(url) {
    const { ask, close } = await connectStock(url);
    return {
      async create(table, shape, { keyed }) {
        const columns = Object.entries(shape).map(
          ([name, type], index) =>
            `[${name}] ${TYPES[type]} ${index ? 'NULL' : `NOT NULL${keyed ? ' PRIMARY KEY' : ''}`}`,
        );
        await ask(`CREATE TABLE ${table} (${columns})`);
      },
      async insert(table, shape, rows) {
        const values = rows.map((row) => `(${row.map((value, index) => literal(value, Object.values(shape)[index]))})`);
        await ask(values.map((row) => `INSERT INTO ${table} VALUES ${row}`).join(';\n'));
      },
      async rows(table, shape) {
        try {
          const rows = await ask(
            `SELECT ${Object.entries(shape).map(([name, type]) => selected(name, type))} FROM ${table}`,
          );
          return rows.map((row) => row.map((value, index) => respell(value, Object.values(shape)[index])));
        } catch (error) {
          if (error.number !== 208) throw error;
        }
      },
      drop: (table) => ask(`DROP TABLE IF EXISTS ${table}`),
      leftovers: async () => (await ask("SELECT name FROM sys.tables WHERE name LIKE '%millrace%'")).flat(),
      statements: async (table) =>
        (
          await ask(`SELECT t.text FROM sys.dm_exec_cached_plans AS p CROSS APPLY sys.dm_exec_sql_text(p.plan_handle) AS t
            WHERE t.text LIKE N'%FROM [[]${table}]%'`)
        ).flat(),
      close,
    };
  },
});
