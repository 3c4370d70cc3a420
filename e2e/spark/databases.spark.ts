// Real ClickHouse and PostgreSQL, and the doubles of SQL Server and YDB, from executors on the cluster.
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { connectWitness } from '@/e2e/postgres/witness';
import { startDouble } from '@/e2e/servers/sqlserver/double';
import { createEveryType, EVERY_ROW, fillEveryType, printEveryType } from '@/e2e/sqlserver/every-type';
import { connectStock } from '@/e2e/sqlserver/stock-client';
import { Project } from '@/e2e/support/run-pipeline';
import { queryClickHouse, startTestServer } from '@/e2e/support/test-server';
import { killGroup } from './cluster';
import { runOnSpark } from './on-spark';

const PASSWORD = 'swordfish-9f3a';
const project = new Project();
let servers, sqlserver, connections, postgres, stock;
const clickhouse = (sql) => queryClickHouse(servers[0].url, sql);
const node = (type, connection, table, rest = {}) => ({ type, connection, table, ...rest });

beforeAll(async () => {
  servers = await Promise.all(['clickhouse', 'postgres', 'ydb'].map(startTestServer));
  sqlserver = await startDouble();
  const [ch, pg, ydb, ms] = [...servers, sqlserver].map(({ url }) => url);
  postgres = await connectWitness(pg);
  stock = await connectStock(ms);
  await postgres.query(`ALTER ROLE CURRENT_USER PASSWORD '${PASSWORD}'`);
  connections = { ch, ms, ydb, pg: Object.assign(new URL(pg), { password: PASSWORD }).href };
});
afterAll(async () => {
  await Promise.all([postgres?.close(), stock?.close()]);
  await sqlserver?.close();
  await Promise.all(servers.map((server) => server.stop()));
  project.remove();
});

const IN_CLICKHOUSE = {
  UInt64: ['18446744073709551615', '0'],
  Int128: ['-99999999999999999999999999999999999999', '1'],
  UInt256: [String(2n ** 256n - 1n), '0'],
  'Decimal(38, 10)': ['1234567890123456789012345678.0123456789', '-0.0000000001'],
  Float64: ['1.7976931348623157e308', '0.30000000000000004'],
  Float32: ['nan', '-1e-45'],
  Bool: ['true', 'false'],
  String: ['it\'s "q" \\ ? {x:Int8} 😀\n', ''],
  Date32: ['1900-01-01', '2299-12-31'],
  "DateTime('Asia/Tokyo')": ['1970-01-01 09:00:00', '2106-02-07 15:28:15'],
  "DateTime64(9, 'UTC')": ['1969-12-31 23:59:59.999999999', '2262-01-01 00:00:00.000000001'],
  UUID: ['ffffffff-0000-4000-8000-00000000000a', '00000000-0000-0000-0000-000000000000'],
  "Enum8('a' = 1, 'b' = 2)": ['b', 'a'],
  'FixedString(2)': ['ab', 'é'],
};
const IN_POSTGRES = {
  bigint: ['-9223372036854775808', '9007199254740993'],
  'numeric(38,10)': ['1234567890123456789012345678.0123456789', '-0.0000000001'],
  numeric: ['1.50', '-12345678901234567890.25'],
  'double precision': ['-0', '5e-324'],
  real: ['NaN', '-Infinity'],
  boolean: ['t', 'f'],
  text: ['it\'s "q" \\ ? {fn now()} 😀\n', ''],
  'char(3)': ['a  ', 'abc'],
  bytea: ['\\x00ff', '\\x'],
  date: ['0001-01-01', '1582-10-10'],
  'timestamp(3)': ['2024-03-31 02:30:00.125', '9999-12-31 23:59:59'],
  timestamptz: ['1969-12-31 23:59:59.999999+00', '1900-01-01 00:00:00+00'],
  time: ['23:59:59.5', '00:00:00'],
  uuid: ['ffffffff-0000-4000-8000-00000000000a', '00000000-0000-0000-0000-000000000000'],
  inet: ['10.0.0.1', '::1/64'],
  'text[]': ['{"a,b",NULL,"\\"\\\\"}', '{}'],
};
const rowsOf = (types) =>
  [0, 1, 2].map((row) => [String(row), ...Object.values(types).map((values) => values[row] ?? null)]);

test('awkward values go from each database to itself unchanged', async () => {
  const columns = (types, spell) => Object.keys(types).map((type, at) => `c${at} ${spell(type)}`);
  for (const table of ['odd', 'odd_copy']) {
    await clickhouse(
      `CREATE TABLE ${table} (id Int32, ${columns(IN_CLICKHOUSE, (type) => `Nullable(${type})`)}) ORDER BY id`,
    );
    await postgres.query(`CREATE TABLE ${table} (id int PRIMARY KEY, ${columns(IN_POSTGRES, String)})`);
    await stock.ask(createEveryType(table));
  }
  await clickhouse(
    `INSERT INTO odd SETTINGS precise_float_parsing = 1 FORMAT JSONCompactStringsEachRow ${rowsOf(IN_CLICKHOUSE)
      .map((row) => JSON.stringify(row.map((value) => value ?? 'ᴺᵁᴸᴸ')))
      .join('\n')}`,
  );
  for (const row of rowsOf(IN_POSTGRES))
    await postgres.query(`INSERT INTO odd VALUES (${row.map((_, at) => `$${at + 1}`)})`, row);
  await stock.ask(`${createEveryType('odd_plain')}; ${fillEveryType('odd')}`);
  await clickhouse('INSERT INTO odd_copy (id) VALUES (9)');
  await postgres.query(
    'INSERT INTO odd_copy (id, c0) VALUES (1, 5); CREATE TABLE many AS SELECT i, i % 3 AS k FROM generate_series(1, 9000) AS i',
  );
  await clickhouse(
    "CREATE TABLE autumn ORDER BY () AS SELECT CAST(toDateTime(1729992600, 'Europe/Berlin') AS Dynamic) AS at",
  );
  // Times that DuckDB holds as text are among what only Millrace writes.
  const asText = ['c14', 'c19', 'c20', 'c21'];
  const { code, stderr } = await runOnSpark(
    project,
    {
      ch: node('clickhouse.read', 'ch', 'odd'),
      toCh: node('clickhouse.write', 'ch', 'odd_copy', { input: 'ch', mode: 'overwrite' }),
      dynamic: node('clickhouse.read', 'ch', 'autumn'),
      dynamicToPg: node('postgres.write', 'pg', 'autumn', { input: 'dynamic' }),
      pg: node('postgres.read', 'pg', 'odd'),
      toPg: node('postgres.write', 'pg', 'odd_copy', { input: 'pg', mode: 'upsert' }),
      ms: node('sqlserver.read', 'ms', 'odd', { partitionColumn: 'id', numPartitions: 2 }),
      toMs: node('sqlserver.write', 'ms', 'odd_copy', { input: 'ms' }),
      plain: { type: 'select', input: 'ms', others: 'inPlace', except: asText },
      plainToMs: node('sqlserver.write', 'ms', 'odd_plain', { input: 'plain' }),
      many: node('postgres.read', 'pg', 'many', { numPartitions: 3 }),
      some: { type: 'filter', input: 'many', where: 'i > 3000' },
      sums: {
        type: 'aggregate',
        input: 'some',
        groupBy: ['k'],
        measures: [{ name: 'total', expression: 'sum(i)::BIGINT' }],
      },
      toYdb: node('ydb.write', 'ydb', 'sums', { input: 'sums', keys: ['k'] }),
    },
    { connections },
  );
  expect(code, stderr).toBe(0);
  expect(stderr.match(/^Warning: \w+(?=: Millrace)/gm), stderr).toEqual(['Warning: toMs', 'Warning: toYdb']);

  expect(await clickhouse('SELECT * FROM odd_copy ORDER BY id')).toEqual(rowsOf(IN_CLICKHOUSE));
  expect(await postgres.query('SELECT * FROM odd_copy ORDER BY id')).toEqual(rowsOf(IN_POSTGRES));
  expect(await postgres.query('SELECT at FROM autumn')).toEqual([['2024-10-27T01:30:00Z']]);
  expect(await stock.ask(printEveryType('odd_copy'))).toEqual(EVERY_ROW);
  const plain = EVERY_ROW.map((row) => row.map((value, at) => (asText.includes(`c${at - 1}`) ? null : value)));
  expect(await stock.ask(printEveryType('odd_plain'))).toEqual(plain);
  expect(sqlserver.batches.filter((sql) => /_landing/.test(sql) && /^insert bulk/i.test(sql))).not.toEqual([]);
  const back = {
    read: node('ydb.read', 'ydb', 'sums'),
    sorted: { type: 'sort', input: 'read', orderBy: [{ column: 'k' }] },
  };
  await project.run({ ...back, out: { type: 'file.write', input: 'sorted', path: 'sums.csv' } }, { connections });
  expect(project.read('sums.csv')).toBe('k,total\n0,12003000\n1,11999000\n2,12001000\n');
});

test('a value that the target cannot hold is refused by name, and the target stays as it was', async () => {
  await postgres.query('CREATE TABLE narrow (n smallint); INSERT INTO narrow VALUES (1)');
  const { code, progress } = await runOnSpark(
    project,
    {
      rows: { type: 'sql', query: 'SELECT 32765 + i AS n FROM range(5) AS t(i)' },
      load: node('postgres.write', 'pg', 'narrow', { input: 'rows', mode: 'overwrite' }),
    },
    { connections },
  );
  expect([code, progress.error.node]).toEqual([1, 'load']);
  expect(progress.error.message).toMatch(
    /^2 rows have a number outside -32768 to 32767 in "n".*\(such as "3276[89]"\).*Nothing was written\.$/,
  );
  expect(await postgres.query('SELECT n FROM narrow')).toEqual([['1']]);
  expect(await postgres.query("SELECT relname FROM pg_class WHERE relname LIKE '\\_millrace%'")).toEqual([]);
});

test('Parquet goes to ClickHouse and on to PostgreSQL, each row once, though a worker is killed', async () => {
  const ROWS = 400_000;
  const made = (from) => ({
    type: 'sql',
    query: `SELECT i AS id, CAST(i AS DECIMAL(12,2)) * 0.01 AS amount FROM range(${from}, ${from + ROWS / 2}) AS t(i)`,
  });
  for (const from of [0, ROWS / 2])
    await project.run({ rows: made(from), out: { type: 'file.write', input: 'rows', path: `parts/${from}.parquet` } });
  await clickhouse('CREATE TABLE sales (id Int64, amount Decimal(15, 4)) ORDER BY id');
  const running = runOnSpark(
    project,
    {
      parts: { type: 'file.read', path: 'parts' },
      load: node('clickhouse.write', 'ch', 'sales', { input: 'parts' }),
      loaded: node('clickhouse.read', 'ch', 'sales', { after: ['load'] }),
      onward: node('postgres.write', 'pg', 'sales', { input: 'loaded' }),
    },
    { connections },
  );
  const landed = async () => {
    const [[table] = []] = await clickhouse("SELECT name FROM system.tables WHERE name LIKE '%landing'");
    return table ? Number((await clickhouse(`SELECT uniqExact(toInt64(_mr0) >= ${ROWS / 2}) FROM ${table}`))[0][0]) : 0;
  };
  // Both workers have written some of their rows.
  await expect.poll(landed, { timeout: 300_000, interval: 50 }).toBe(2);
  killGroup(Number(process.env.SPARK_WORKER_PIDS.split(',')[0]));
  expect(await clickhouse('SELECT count() FROM sales')).toEqual([['0']]);

  const folder = () => path.join(project.home, 'runs', readdirSync(path.join(project.home, 'runs'))[0]);
  const seen = () => {
    const { sparkUi, nodes } = JSON.parse(readFileSync(path.join(folder(), 'progress.json'), 'utf8'));
    return nodes.onward.tasks && sparkUi;
  };
  await expect.poll(seen, { timeout: 300_000, interval: 50 }).toMatch(/^http/);
  const api = `${seen()}/api/v1/applications`;
  const [{ id }] = await (await fetch(api)).json();
  const pages = await Promise.all(
    ['environment', 'sql?details=true&planDescription=true'].map(async (page) =>
      (await fetch(`${api}/${id}/${page}`)).text(),
    ),
  );
  const commands = execFileSync('ps', ['axww', '-o', 'args='], { encoding: 'utf8' })
    .split('\n')
    .filter((line) => /java|python/.test(line));
  const job = readFileSync(path.join(folder(), 'data', 'phase-1', 'job.py'), 'utf8');
  for (const [text, sign] of [
    [pages[0], 'spark.master'],
    [pages[1], 'JDBCRelation'],
    [commands.join(), 'SparkSubmit'],
    [job, 'jdbc:postgresql'],
  ]) {
    expect(text).toContain(sign);
    expect(text).not.toContain(PASSWORD);
  }

  const { code, stderr, progress } = await running;
  expect(code, stderr).toBe(0);
  expect(progress.rowsWritten).toBe(2 * ROWS);
  const sum = String((ROWS * (ROWS - 1)) / 200);
  expect(await clickhouse('SELECT count(), uniqExact(id), sum(amount) FROM sales')).toEqual([
    [`${ROWS}`, `${ROWS}`, sum],
  ]);
  expect(await postgres.query('SELECT count(*), count(DISTINCT id), sum(amount) FROM sales')).toEqual([
    [`${ROWS}`, `${ROWS}`, `${sum}.0000`],
  ]);
  expect(await clickhouse("SELECT name FROM system.tables WHERE name LIKE '\\_millrace%'")).toEqual([]);
});
