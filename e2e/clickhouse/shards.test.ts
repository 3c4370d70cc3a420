import { beforeAll, expect, test } from 'vitest';
import { queryClickHouse } from '@/e2e/support/test-server';
import { killAt } from '@/e2e/support/kill-at';
import { filter, ids, read, Warehouse, write } from './warehouse';

const db = new Warehouse('clickhouse-shards');
/** The URL of each shard. */
let shards;
const onEach = (sql) => Promise.all(shards.map(async (url) => (await queryClickHouse(url, sql)).flat()));

beforeAll(async () => {
  const ports = await db.query(
    "SELECT getServerPort('http_port') FROM cluster(shards, system.one) ORDER BY shardNum()",
  );
  await queryClickHouse(db.urlWith({ port: ports[1], pathname: 'default' }), `CREATE DATABASE ${db.database}`);
  shards = ports.map((port) => db.urlWith({ port }));
});

async function distributed(name, key, columns = 'id Int32') {
  await onEach(`CREATE TABLE ${name}_local (${columns}) ENGINE = MergeTree PARTITION BY id % 2 ORDER BY id`);
  await db.query(
    `CREATE TABLE ${name} AS ${name}_local ENGINE = Distributed(shards, ${db.database}, ${name}_local, ${key})`,
  );
}
const placement = (name) => onEach(`SELECT id FROM ${name}_local ORDER BY id`);
const insert = (name, from, count) =>
  db.query(
    `INSERT INTO ${name} (id) SETTINGS distributed_foreground_insert = 1 SELECT number + ${from} FROM numbers(${count})`,
  );

test.each([
  ['id', 'shards'],
  ['toInt8(id)', 'shards'],
  ['toInt64(id)', 'shards'],
  ['cityHash64(name, id % 7)', 'shards'],
  ['sipHash64(id)', 'through'],
])('with the key %s and writing by %s, each row is on the shard that ClickHouse picks', async (key, way) => {
  const [ours, theirs] = ['ours', 'theirs'].map((name) => `${name}_${key.replace(/\W/g, '')}`);
  for (const name of [ours, theirs])
    await distributed(name, key, "id Int32, name String DEFAULT concat('n', toString(id))");
  await insert(theirs, -100, 200);
  const { nodes } = await db.run({ rows: ids(-100, 99), load: write(ours, { distributed: way }) });
  const expected = await placement(theirs);
  expect(expected.map((held) => held.length > 20)).toEqual([true, true]);
  expect(await placement(ours)).toEqual(expected);
  expect(nodes.load.guarantee).toBe(way === 'shards' ? 'exactly once' : 'at least once');
});

test('a random key spreads the rows, each once', async () => {
  await distributed('spread', 'rand()');
  await db.run({ rows: ids(1, 300), load: write('spread') });
  expect((await placement('spread')).map((held) => held.length > 0)).toEqual([true, true]);
  expect(await db.query('SELECT count(), uniqExact(id) FROM spread')).toEqual(['300|300']);
});

test.each(['through', 'shards'])('reading by %s gives each row once, from both shards', async (way) => {
  await distributed(way, 'id');
  await insert(way, 0, 600);
  const nodes = { rows: read(way, { distributed: way }), kept: filter('id >= 100') };
  const progress = await db.run({ ...nodes, load: write(`${way}_copy`, { input: 'kept' }) });
  expect(progress.nodes.rows.partitions.total).toBe(4);
  expect(await db.query(`SELECT count(), uniqExact(id), min(id) FROM ${way}_copy`)).toEqual(['500|500|100']);
  await onEach('SYSTEM FLUSH LOGS');
  const asked = await onEach(
    `SELECT count() FROM system.query_log WHERE type = 'QueryFinish' AND is_initial_query AND query LIKE 'SELECT%${way}_local\`%FORMAT Parquet%' AND query NOT LIKE '%query_log%'`,
  );
  expect(asked.flat()).toEqual(way === 'shards' ? ['2', '2'] : ['0', '0']);
});

test('an overwrite empties a shard that gets no rows, and survives a kill between the shards', async () => {
  await distributed('replaced', 'id');
  await insert('replaced', 0, 6);
  const nodes = { rows: ids(10, 11), load: write('replaced', { mode: 'overwrite' }) };
  const connections = { db: db.url };
  expect((await db.project.run(nodes, { connections, env: killAt('before-result', 'exchange-0') })).code).toBeNull();
  expect((await db.project.run(nodes, { connections, resume: true })).code).toBe(0);
  expect(await placement('replaced')).toEqual([[], ['10', '11']]);
  expect(await onEach("SELECT name FROM system.tables WHERE name LIKE '%millrace%'")).toEqual([[], []]);
});

test('a partition is replaced on every shard, also on one that gets none of its rows', async () => {
  await distributed('halves', 'id');
  await insert('halves', 0, 6);
  await db.run({ rows: ids(10, 10), load: write('halves', { mode: 'replacePartitions' }) });
  expect(await placement('halves')).toEqual([['3'], ['1', '5', '10']]);
});

test('an upsert is refused if a key could change its shard', async () => {
  await distributed('moved', 'home', 'id Int32, home UInt8');
  await insert('moved', 1, 2);
  const upsert = { rows: ids(2, 3, '1 AS home'), load: write('moved', { mode: 'upsert', keys: ['id'] }) };
  expect(await db.failure(upsert)).toContain('its sharding key uses "home"');
  await db.run({ ...upsert, load: write('moved', { mode: 'upsert', keys: ['id', 'home'] }) });
  expect(await placement('moved')).toEqual([
    ['1', '2'],
    ['2', '3'],
  ]);
});

test('without insertDistributedSync the run ends while the rows are still queued', async () => {
  await distributed('queued', 'id');
  await db.query('SYSTEM STOP DISTRIBUTED SENDS queued');
  await db.run({ rows: ids(1, 1), load: write('queued', { distributed: 'through' }) });
  await db.run({ rows: ids(2, 2), load: write('queued', { distributed: 'through', insertDistributedSync: false }) });
  expect(await placement('queued')).toEqual([[], ['1']]);
  await db.query('SYSTEM START DISTRIBUTED SENDS queued', 'SYSTEM FLUSH DISTRIBUTED queued');
  expect(await placement('queued')).toEqual([[], ['1', '2']]);
});

test('the connection may list the shards, and a wrong list is explained', async () => {
  await distributed('listed', 'id');
  const hosts = shards.map((url) => new URL(url).host);
  const nodes = { rows: ids(0, 2), load: write('listed') };
  expect(await db.failure(nodes, db.urlWith({ search: `shards=${hosts[0]}` }))).toContain(
    'it has 2 servers, and the connection lists 1',
  );
  await db.run(nodes, db.urlWith({ search: `shards=${hosts}` }));
  expect(await placement('listed')).toEqual([['0'], ['1', '2']]);
});
