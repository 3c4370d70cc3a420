// Parquet that goes to and from the server without being decoded must keep every check.
import { readFileSync } from 'node:fs';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';
import { queryClickHouse, startTestServer } from '@/e2e/support/test-server';

const project = new Project();
let server;
beforeAll(async () => void (server = await startTestServer('clickhouse')));
afterAll(async () => {
  await server.stop();
  project.remove();
});

const ask = (sql) => queryClickHouse(server.url, sql);
const run = (nodes) => runHere(project, nodes).go({ db: server.url });

async function load(query, columns) {
  await run({ rows: { type: 'sql', query }, out: { type: 'file.write', input: 'rows', path: 'in.parquet' } });
  await ask(`CREATE OR REPLACE TABLE plain (${columns}) ORDER BY tuple()`);
  const write = { type: 'clickhouse.write', input: 'rows', connection: 'db', table: 'plain', newColumns: 'ignore' };
  return (await run({ rows: { type: 'file.read', path: 'in.parquet' }, write })).error?.message;
}

test("the server reads the file's own columns, and converts them exactly", async () => {
  const query = `SELECT 'unused' AS extra, TIMESTAMP '1969-12-31 23:59:59.999' AS t, TIMESTAMPTZ '2106-02-07 06:28:15+00' AS z,
    TIMESTAMP '2262-01-01 00:00:00.000001' AS fine, 18446744073709551615::UBIGINT AS u, 255::BIGINT AS n, -0.05::DECIMAL(18,2) AS d,
    DATE '2149-06-06' AS day, NULL::INTEGER AS gap, '-0.0'::DOUBLE AS f, 'é' AS s`;
  const columns = `s LowCardinality(String), f Float64, gap Nullable(Int8), day Date, d Decimal(3, 2), n UInt8, u UInt64,
    fine DateTime64(9, 'UTC'), z DateTime('UTC'), t Nullable(DateTime64(3, 'UTC'))`;
  expect(await load(query, columns)).toBeUndefined();
  const numbers = ['é', '-0', null, '2149-06-06', '-0.05', '255', '18446744073709551615'];
  expect(await ask('SELECT * FROM plain')).toEqual([
    [...numbers, '2262-01-01 00:00:00.000001000', '2106-02-07 06:28:15', '1969-12-31 23:59:59.999'],
  ]);
  await ask('SYSTEM FLUSH LOGS');
  const [[insert]] = await ask(
    "SELECT query FROM system.query_log WHERE query_kind = 'Insert' ORDER BY event_time_microseconds DESC LIMIT 1",
  );
  expect(insert).toContain('Decimal(18, 2)');
});

test.each([
  ['256::BIGINT', 'UInt8', 'a number outside 0 to 255'],
  ['NULL::BIGINT', 'Int64', 'no "v"'],
  ['10.00::DECIMAL(9,2)', 'Decimal(3, 2)', 'a number outside -9 to 9'],
  ["DATE '2149-06-07'", 'Date', 'a date outside 1970-01-01 to 2149-06-06'],
  ["TIMESTAMP '2020-01-01 00:00:00.5'", 'DateTime', 'a fraction of a second'],
])('%s is refused for %s', async (value, type, problem) => {
  expect(await load(`SELECT ${value} AS v`, `v ${type}`)).toContain(`1 row has ${problem}`);
  expect(await ask('SELECT count() FROM plain')).toEqual([['0']]);
});

test("a table's partitions become one Snappy file, as the server wrote them", async () => {
  await ask(
    "CREATE TABLE parts ORDER BY n AS SELECT toInt32(number) AS n, toDateTime(number, 'Asia/Tokyo') AS `a t`, if(n % 2 = 1, NULL, 'x') AS s FROM numbers(10)",
  );
  const rows = { type: 'clickhouse.read', connection: 'db', table: 'parts', numPartitions: 3 };
  expect((await run({ rows, out: { type: 'file.write', input: 'rows', path: 'out.parquet' } })).nodes.out.rows).toBe(
    10,
  );
  const file = new Uint8Array(readFileSync(project.path('out.parquet'))).buffer;
  expect(parquetMetadata(file).created_by).toContain('ClickHouse');
  expect(await parquetReadObjects({ file })).toEqual(
    Array.from({ length: 10 }, (_, n) => ({ n, 'a t': new Date(n * 1000), s: n % 2 ? null : 'x' })),
  );
});
