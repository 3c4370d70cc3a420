import { CHANGES } from '@/e2e/postgres/changes';
import { connectWitness } from '@/e2e/postgres/witness';
import { describeConformance } from './suite';

const TYPES = { DOUBLE: 'double precision', VARCHAR: 'text' };

/** PostgreSQL's spelling of a value, as DuckDB's. */
function respell(value, type) {
  if (value === null) return value;
  if (type === 'BOOLEAN') return String(value === 't');
  return type === 'DOUBLE' && /^-?\d+$/.test(value) ? `${value}.0` : value;
}

/** The server's log, which needs log_statement = all and log_destination = csvlog. Each entry starts with its time. */
const LOG = `SELECT entry FROM regexp_split_to_table(
  convert_from(pg_read_binary_file(pg_current_logfile('csvlog'), greatest(0, (pg_stat_file(pg_current_logfile('csvlog'))).size - 100000), 200000), 'LATIN1'),
  '\\n(?=\\d{4}-\\d\\d-\\d\\d \\d\\d:)') AS entry`;

describeConformance({
  kind: 'postgres',
  faultModes: ['append', 'upsert', 'error'],
  chunksOf: (rows) => ({ batchSize: rows }),
  pushes: { order: true, aggregates: true },
  ...CHANGES,
  impatient: { search: { connect_timeout: '2' } },
  async witness(url) {
    const { query, close } = await connectWitness(url);
    return {
      async create(table, shape, { keyed }) {
        const key = keyed ? 'PRIMARY KEY' : 'NOT NULL';
        const columns = Object.entries(shape).map(
          ([name, type], index) => `${name} ${TYPES[type] ?? type} ${index ? '' : key}`,
        );
        await query(`CREATE TABLE ${table} (${columns})`);
      },
      async insert(table, shape, rows) {
        let count = 0;
        await query(
          `INSERT INTO ${table} VALUES ${rows.map((row) => `(${row.map(() => `$${++count}`)})`)}`,
          rows.flat(),
        );
      },
      async rows(table, shape) {
        if ((await query('SELECT FROM pg_tables WHERE tablename = $1', [table])).length === 0) return undefined;
        const rows = await query(`SELECT ${Object.keys(shape)} FROM ${table}`);
        return rows.map((row) => row.map((value, index) => respell(value, Object.values(shape)[index])));
      },
      drop: (table) => query(`DROP TABLE IF EXISTS ${table}`),
      leftovers: async () =>
        (
          await query(`SELECT relname FROM pg_class WHERE relname LIKE '%millrace%'
            UNION SELECT conname FROM pg_constraint WHERE conname LIKE '%millrace%'
            UNION SELECT typname FROM pg_type WHERE typname LIKE '%millrace%'`)
        ).flat(),
      async statements(table) {
        // The log is written by another process, so it is read until it shows a statement sent after the others.
        const mark = crypto.randomUUID().replace(/\d/g, (digit) => 'ghijklmnop'[digit]);
        await query(`SELECT '${mark}'`);
        for (;;) {
          const said = (await query(LOG)).map(([entry]) => /"statement: ((?:[^"]|"")*)"/.exec(entry)?.[1] ?? '');
          if (said.some((statement) => statement.includes(mark)))
            return said.filter((statement) => statement.includes(table));
        }
      },
      close,
    };
  },
});
