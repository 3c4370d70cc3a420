import { expect } from 'vitest';
import { queryClickHouse } from '@/e2e/support/test-server';
import { labelled, SCENARIOS } from './rig';
import { describeConformance } from './suite';

const TYPES = {
  BIGINT: 'Int64',
  INTEGER: 'Int32',
  VARCHAR: 'String',
  'DECIMAL(20,4)': 'Decimal(20, 4)',
  DOUBLE: 'Float64',
  BOOLEAN: 'Bool',
  DATE: 'Date32',
  TIMESTAMP: "DateTime64(6, 'UTC')",
};
const quoted = (value) => (value === null ? 'NULL' : `'${value.replace(/['\\]/g, '\\$&')}'`);

/** ClickHouse's spelling of a value, as DuckDB's. */
function respell(value, type) {
  if (value === null) return value;
  if (type === 'TIMESTAMP') return value.replace(/\.?0*$/, '');
  if (type === 'DOUBLE') return value.replace(/e(\d)/, 'e+$1');
  const [whole, fraction = ''] = value.split('.');
  return type === 'DECIMAL(20,4)' ? `${whole}.${fraction.padEnd(4, '0')}` : value;
}

/** Partitions of ids up to 10, 11 to 30 and 31 to 50. */
const createPartitioned = (url, table) =>
  queryClickHouse(
    url,
    `CREATE TABLE ${table} (id Int64, label Nullable(String)) ENGINE = MergeTree PARTITION BY intDiv(id + 9, 20) ORDER BY id`,
  );
const after = [...labelled('old', 1, 10), ...labelled('new', 11, 50)];
const replacing = { before: labelled('old', 1, 20), after, create: createPartitioned };

const scenarios = [
  { name: 'replacing partitions', mode: 'replacePartitions', ...replacing },
  { name: 'deleting by a condition', mode: 'replaceWhere', settings: { where: 'id > 10' }, ...replacing },
  {
    name: 'an append to partitions under a materialized view',
    mode: 'append',
    before: labelled('old', 1, 10),
    after,
    async create(url, table) {
      await createPartitioned(url, table);
      await queryClickHouse(
        url,
        `CREATE MATERIALIZED VIEW ${table}_view ENGINE = SummingMergeTree ORDER BY one AS SELECT 1 AS one, sum(id) AS total FROM ${table}`,
      );
    },
    check: async (url, table) =>
      expect(await queryClickHouse(url, `SELECT sum(total) FROM ${table}_view`)).toEqual([['1275']]),
  },
];

/** Runs statements in which `$` stands for the table. */
const statements =
  (...all) =>
  async (url, table) => {
    for (const sql of all) await queryClickHouse(url, sql.replaceAll('$', table));
  };
const definitionHas = (text) => async (url, table) =>
  expect((await queryClickHouse(url, `SHOW CREATE ${table}`))[0][0]).toContain(text);

const [append, overwrite, upsert] = SCENARIOS;
const plainUpsert = { ...upsert, create: createPartitioned };
const direct = { ...append, settings: { staging: false }, direct: true };
const narrowed = {
  name: 'a column is narrowed',
  apply: statements('ALTER TABLE $ MODIFY COLUMN label Nullable(FixedString(6))'),
  stops: /"label" is now Nullable\(FixedString\(6\)\)/,
};
const widened = {
  name: 'a column and an index are added',
  apply: statements('ALTER TABLE $ ADD COLUMN extra Int32 DEFAULT 5, ADD INDEX i label TYPE set(9)'),
  check: definitionHas('`extra` Int32 DEFAULT 5'),
};

const targetChanges = [
  ...[append, overwrite, plainUpsert, direct].flatMap((load) => [
    { ...load, ...narrowed },
    { ...load, ...widened },
  ]),
  { ...append, name: 'the table is dropped', apply: statements('DROP TABLE $ SYNC'), stops: /it was dropped/ },
  {
    ...append,
    name: 'a materialized view is added',
    apply: statements('CREATE MATERIALIZED VIEW $_view ENGINE = MergeTree ORDER BY id AS SELECT id FROM $'),
    stops: /the materialized view \w+\.\w+_view now reads it/,
  },
  {
    ...append,
    name: 'a constraint is added',
    apply: statements('ALTER TABLE $ ADD CONSTRAINT small CHECK id < 20'),
    stops: /new CONSTRAINT small/,
  },
  {
    ...upsert,
    name: 'the engine is changed',
    apply: statements('CREATE OR REPLACE TABLE $ ENGINE = MergeTree ORDER BY id AS SELECT * FROM $'),
    stops: /its engine is now MergeTree/,
  },
];

const unrulyTargets = [
  {
    ...plainUpsert,
    name: 'a table with a failing mutation is left alone, also once that is killed',
    prepare: statements(
      'ALTER TABLE $ UPDATE label = toString(toInt32(assumeNotNull(label))) WHERE 1 SETTINGS mutations_sync = 0',
    ),
    stops: /has a mutation that keeps failing.*KILL MUTATION/s,
    async check(url, table) {
      expect(await queryClickHouse(url, `SELECT count() FROM system.mutations WHERE table = '${table}'`)).toEqual([
        ['1'],
      ]);
      await statements("KILL MUTATION WHERE table = '$'")(url, table);
    },
  },
];

const refill = "INSERT INTO $ SELECT number, concat('new ', number) FROM numbers(1, 40)";
const sourceChanges = [
  {
    name: 'is swapped',
    apply: statements('CREATE TABLE $_view AS $', refill.replace('$', '$$_view'), 'EXCHANGE TABLES $ AND $_view'),
  },
  { name: 'is truncated and refilled', apply: statements('TRUNCATE $', refill) },
  {
    name: 'is mutated',
    apply: statements("ALTER TABLE $ UPDATE label = concat('new ', id) WHERE 1 SETTINGS mutations_sync = 1"),
  },
].map((change) => ({ ...change, after: labelled('new', 1, 40) }));

describeConformance({
  scenarios,
  targetChanges,
  unrulyTargets,
  sourceChanges,
  impatient: { search: { timeout: '2' } },
  kind: 'clickhouse',
  faultModes: ['append', 'overwrite', 'error'],
  chunksOf: (rows) => ({ batchSize: rows }),
  pushes: { order: true, aggregates: true },
  async witness(url) {
    const query = (sql) => queryClickHouse(url, sql);
    return {
      async create(table, shape, { keyed }) {
        const columns = Object.entries(shape).map(
          ([name, type], index) => `${name} ${index ? `Nullable(${TYPES[type]})` : TYPES[type]}`,
        );
        await query(
          `CREATE TABLE ${table} (${columns}) ENGINE = ${keyed ? 'ReplacingMergeTree' : 'MergeTree'} ORDER BY id`,
        );
      },
      async insert(table, shape, rows) {
        // A number written bare is parsed to the nearest double; in quotes it is not.
        const cell = (value, index) =>
          Object.values(shape)[index] === 'DOUBLE' && value !== null ? `toFloat64(${value})` : quoted(value);
        await query(`INSERT INTO ${table} VALUES ${rows.map((row) => `(${row.map(cell)})`)}`);
      },
      async rows(table, shape) {
        const [[engine] = []] = await query(
          `SELECT engine FROM system.tables WHERE database = currentDatabase() AND name = '${table}'`,
        );
        if (!engine) return undefined;
        const rows = await query(
          `SELECT ${Object.keys(shape)} FROM ${table} ${engine.includes('Replacing') ? 'FINAL' : ''}`,
        );
        return rows.map((row) => row.map((value, index) => respell(value, Object.values(shape)[index])));
      },
      drop: (table) => query(`DROP TABLE IF EXISTS ${table}_view, ${table} SYNC`),
      leftovers: async () =>
        (
          await query("SELECT name FROM system.tables WHERE database = currentDatabase() AND name LIKE '%millrace%'")
        ).flat(),
      async statements(table) {
        await query('SYSTEM FLUSH LOGS');
        return (
          await query(
            `SELECT query FROM system.query_log WHERE type = 'QueryFinish' AND has(tables, currentDatabase() || '.${table}')`,
          )
        ).flat();
      },
      close: async () => {},
    };
  },
});
