import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Project } from '@/e2e/support/run-pipeline';
import { queryClickHouse, startTestServer } from '@/e2e/support/test-server';
import { packagePath } from '@/server/package-path';

const dataset = (name) => packagePath('e2e/servers/node_modules/vega-datasets/data', name);
const FLIGHTS = 'date DateTime64(6), delay Int64, distance Int64, origin String, destination String';
const project = new Project();
const query = (sql) => queryClickHouse(server.url, sql);
const run = (nodes) => project.run(nodes, { connections: { db: server.url } });
const flights = { type: 'file.read', path: dataset('flights-3m.parquet') };
let server;

/** ClickHouse reads the file by itself. */
async function copyIn(table, columns, format, file) {
  await query(`CREATE TABLE ${table} (${columns}) ENGINE = Memory`);
  await query(Buffer.concat([Buffer.from(`INSERT INTO ${table} FORMAT ${format}\n`), readFileSync(file)]));
}

beforeAll(async () => {
  server = await startTestServer('clickhouse');
  await copyIn('raw_flights', FLIGHTS, 'Parquet', flights.path);
  await copyIn('raw_airports', 'iata String, city String, state String', 'CSVWithNames', dataset('airports.csv'));
});
afterAll(async () => {
  await server.stop();
  project.remove();
});

test('real flights, joined, filtered and totalled, equal what ClickHouse works out by itself', async () => {
  const measures = [
    { name: 'flights', expression: 'count(*)' },
    { name: 'minutes', expression: 'sum(delay)' },
  ];
  const { stderr } = await run({
    flights,
    airports: { type: 'file.read', path: dataset('airports.csv') },
    joined: { type: 'join', left: 'flights', right: 'airports', on: [{ left: 'destination', right: 'iata' }] },
    late: { type: 'filter', input: 'joined', where: "delay > 0 AND date >= '2001-02-01'" },
    totals: { type: 'aggregate', input: 'late', groupBy: ['state', 'city'], measures },
    load: { type: 'clickhouse.write', input: 'totals', connection: 'db', table: 'totals' },
  });
  const expected = await query(`
    SELECT state, city, count(), sum(delay) FROM raw_flights JOIN raw_airports ON destination = iata
    WHERE delay > 0 AND date >= toDateTime64('2001-02-01', 6, 'UTC') GROUP BY ALL ORDER BY ALL`);
  expect([stderr, expected.length > 100]).toEqual(['', true]);
  expect(await query('SELECT * FROM totals ORDER BY ALL')).toEqual(expected);
});

test('all three million go in and come back out unchanged', async () => {
  const { progress } = await run({
    flights,
    load: { type: 'clickhouse.write', input: 'flights', connection: 'db', table: 'flights' },
    back: { type: 'clickhouse.read', connection: 'db', table: 'flights', after: ['load'] },
    out: { type: 'file.write', input: 'back', path: 'back.parquet' },
  });
  expect(progress.error).toBeUndefined();
  await copyIn('returned', FLIGHTS, 'Parquet', project.path('back.parquet'));
  const digest = (table) => query(`SELECT count(), sum(toUInt128(sipHash64(*))) FROM ${table}`);
  expect(await digest('raw_flights')).toEqual([['3000000', expect.any(String)]]);
  expect(await digest('returned')).toEqual(await digest('raw_flights'));
});
