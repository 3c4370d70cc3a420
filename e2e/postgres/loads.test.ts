import { afterEach, expect, onTestFinished, test } from 'vitest';
import { killAt } from '@/e2e/support/kill-at';
import { runHere } from '@/e2e/support/run-here';
import { documentOf } from '@/e2e/support/workbench';
import { read, sql, usePostgres, write } from './use-postgres';
import { connectWitness } from './witness';

const { query, run, succeed, failure, columnsOf, project, server, ask, warnings } = usePostgres();
const values = (names, rows) => sql(`FROM (VALUES ${rows}) AS given(${names})`);
const all = (table) => query(`SELECT * FROM ${table} ORDER BY 1, 2`);

afterEach(async () => {
  expect(await query("SELECT relname FROM pg_class WHERE relname LIKE '%millrace%'")).toEqual([]);
});

/** Runs until its rows are staged, and gives what resumes it. */
async function staged(nodes) {
  const connections = { db: server.url };
  expect((await project.run(nodes, { connections, env: killAt('before-result', 'send/') })).code).toBeNull();
  return () => project.run(nodes, { connections, resume: true });
}

test('identity, serial, generated and defaulted columns are filled by the table, in the order of the rows', async () => {
  await query(`CREATE TABLE filled (id integer GENERATED ALWAYS AS IDENTITY (START 10 INCREMENT 5), n serial, qty integer,
    twice integer GENERATED ALWAYS AS (qty * 2) STORED, note text NOT NULL DEFAULT 'none', zone text DEFAULT current_setting('TimeZone'))`);
  await succeed({ rows: values('QTY, twice', '(3, 0), (4, 0)'), load: write('filled') });
  expect(await all('filled')).toEqual([
    ['10', '1', '3', '6', 'none', 'Asia/Kathmandu'],
    ['15', '2', '4', '8', 'none', 'Asia/Kathmandu'],
  ]);
});

test.each([true, false])(
  'incoming identity values are kept and their sequences moved on, with staging %s',
  async (staging) => {
    await query(
      'DROP TABLE IF EXISTS numbered; CREATE TABLE numbered (id integer GENERATED ALWAYS AS IDENTITY, n serial, x integer)',
    );
    const rows = values('id, n, x', '(70, 7, 0)');
    const { nodes } = await succeed({ rows, load: write('numbered', { staging }) });
    await succeed({ rows, load: write('numbered', { staging, keepIdentity: false }) });
    expect(await all('numbered')).toEqual([
      ['70', '7', '0'],
      ['71', '8', '0'],
    ]);
    expect(nodes.load?.guarantee).toBe(staging ? 'atomic' : 'at least once');
  },
);

test('columns that are missing on either side are refused, left out or added', async () => {
  await query('CREATE TABLE narrow (id integer NOT NULL, name text)');
  const rows = values('id, nmae', "(1, 'a')");
  expect(await failure({ rows: values('name', "('a')"), load: write('narrow') })).toMatch(/needs a value for "id"/);
  expect(await failure({ rows, load: write('narrow') })).toMatch(/no column "nmae".*"name"/);
  await succeed({ rows, load: write('narrow', { newColumns: 'ignore' }) });
  await succeed({
    rows,
    load: write('narrow', { newColumns: 'add', columnTypes: [{ name: 'nmae', type: 'varchar(3)' }] }),
  });
  expect(await query('SELECT * FROM narrow ORDER BY nmae')).toEqual([
    ['1', null, 'a'],
    ['1', null, null],
  ]);
  expect(await columnsOf('narrow')).toContain('nmae character varying(3)');
});

test('a new table has the given types and its keys as primary key, and is announced first', async () => {
  await query('CREATE DOMAIN cents AS numeric(9,2)');
  const columnTypes = [
    { name: 'a', type: 'int2' },
    { name: 'B', type: 'decimal(6, 1) -- note' },
    { name: 'c', type: 'cents' },
  ];
  const nodes = { rows: values('a, b, c', '(1, 2, 3)'), load: write('typed', { columnTypes, keys: ['a'] }) };
  expect(JSON.stringify(await ask('analyse', { document: documentOf(nodes) }))).toMatch(
    /CREATE TABLE.*smallint.*PRIMARY KEY/,
  );
  await succeed(nodes);
  expect(await columnsOf('typed')).toEqual(['a smallint', 'b numeric(6,1)', 'c cents']);
  expect(
    await query(
      "SELECT pg_get_constraintdef(oid), (SELECT relpersistence FROM pg_class WHERE oid = conrelid) FROM pg_constraint WHERE conname = 'typed_pkey'",
    ),
  ).toEqual([['PRIMARY KEY (a)', 'p']]);
});

test.each([
  [{ name: 'a', type: 'integr' }, /no type "integr"/],
  [{ name: 'a', type: 'int); DROP TABLE x; --' }, /syntax error/],
  [{ name: 'z', type: 'int' }, /no column "z"/],
])('the column type %o is refused', async (given, message) => {
  expect(await failure({ rows: values('a', '(1)'), load: write('untyped', { columnTypes: [given] }) })).toMatch(
    message,
  );
});

test('names are folded as in SQL, stay text when odd, and are never cut short', async () => {
  await query('CREATE SCHEMA "q-1"; CREATE TABLE "Mixed" (a integer)');
  const odd = `"q-1"."odd""name.x'; --"`;
  const rows = sql(`SELECT 1 AS a, 2 AS "b"" ); \\x"`);
  await succeed({
    rows,
    a: write(odd, { mode: 'upsert', keys: ['a'] }),
    b: write('Folded'),
    c: write('Mixed', { newColumns: 'ignore' }),
  });
  await succeed({ rows: read({ table: odd }), a: write(odd, { mode: 'upsert' }) });
  expect([await all(odd), await all('folded'), await query('TABLE "Mixed"')]).toEqual([
    [['1', '2']],
    [['1', '2']],
    [['1']],
  ]);
  expect(await failure({ rows, load: write('t'.repeat(64)) })).toMatch(/63 bytes/);
  expect(await failure({ rows: sql(`SELECT 1 AS ${'é'.repeat(32)}`), load: write('long') })).toMatch(/63 bytes/);
  expect(await failure({ rows, load: write('nowhere.t') })).toMatch(/no schema/);
});

test.each([
  ['its primary key', 'PRIMARY KEY (a, b)', []],
  ['keys that have no index', 'CHECK (true)', ['b', 'a']],
])('an upsert by %s leaves other columns as they are', async (_, constraint, keys) => {
  await query(`DROP TABLE IF EXISTS merged; CREATE TABLE merged (a integer, b text, v text, kept text DEFAULT 'new', ${constraint});
    INSERT INTO merged VALUES (1, 'x', 'old', 'old'), (1, 'y', 'old', 'old')`);
  const load = write('merged', { mode: 'upsert', keys });
  await succeed({ rows: values('v, b, a', "(NULL, 'y', 1), ('new', 'y', 2)"), load });
  await succeed({ rows: values('a, b', "(1, 'x'), (3, 'z')"), load });
  expect(await all('merged')).toEqual([
    ['1', 'x', 'old', 'old'],
    ['1', 'y', null, 'old'],
    ['2', 'y', 'new', 'new'],
    ['3', 'z', null, 'new'],
  ]);
});

test('an upsert refuses no keys, a NULL key, and keys that are equal in their collation', async () => {
  await query(`CREATE COLLATION anycase (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    CREATE TABLE words (word text COLLATE anycase)`);
  const load = write('words', { mode: 'upsert', keys: ['word'] });
  expect(await failure({ rows: values('word', "('a')"), load: { ...load, keys: [] } })).toMatch(/needs key columns/);
  expect(await failure({ rows: values('word', "('a'), (NULL)"), load })).toMatch(/no "word", which is a key \(row 2/);
  expect(await failure({ rows: values('word', "('a'), ('b'), ('A')"), load })).toMatch(
    /2 rows have the same key \("word" = a\)/i,
  );
});

test.each([
  ['delete', 1],
  ['truncate', 1],
  ['recreate', 0],
])('an overwrite by %s, from a partitioned read of the same table, keeps %i index', async (overwriteBy, indexes) => {
  await query(
    `DROP TABLE IF EXISTS own; CREATE TABLE own AS SELECT generate_series(1, 2000) AS id; CREATE INDEX ON own (id)`,
  );
  await succeed({
    all: read({ table: 'own', numPartitions: 3 }),
    rows: { type: 'filter', input: 'all', where: 'id % 2 = 0' },
    load: write('own', { mode: 'overwrite', overwriteBy, lockTimeout: 5, maxRetries: 0 }),
  });
  expect(await query("SELECT count(*), (SELECT count(*) FROM pg_indexes WHERE tablename = 'own') FROM own")).toEqual([
    ['1000', String(indexes)],
  ]);
});

test('a reader with an older snapshot still sees the old rows after an overwrite', async () => {
  await query('CREATE TABLE seen AS SELECT 1 AS id');
  const reader = await connectWitness(server.url);
  await reader.query('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
  await succeed({ rows: values('id', '(2)'), load: write('seen', { mode: 'overwrite' }) });
  expect([await reader.query('TABLE seen'), await query('TABLE seen')]).toEqual([[['1']], [['2']]]);
  await reader.close();
});

test('an overwrite does not cascade into other tables, and a view is no target', async () => {
  await query(`CREATE TABLE parent (id integer PRIMARY KEY); CREATE TABLE child (id integer REFERENCES parent ON DELETE CASCADE);
    INSERT INTO parent VALUES (1); INSERT INTO child VALUES (1); CREATE VIEW of_parent AS TABLE parent`);
  const rows = values('id', '(1)');
  for (const overwriteBy of ['delete', 'truncate', 'recreate'])
    expect(await failure({ rows, load: write('parent', { mode: 'overwrite', overwriteBy }) })).toMatch(/child/);
  expect(await query('TABLE child')).toEqual([['1']]);
  expect(await failure({ rows, load: write('of_parent') })).toMatch(/is a view/);
});

test.each(['PRIMARY KEY', 'UNIQUE DEFERRABLE INITIALLY DEFERRED'])(
  'a broken %s leaves the table as it was, and nothing to resume',
  async (constraint) => {
    await query(
      `DROP TABLE IF EXISTS guarded; CREATE TABLE guarded (id integer ${constraint}); INSERT INTO guarded VALUES (9)`,
    );
    const { error, resumable } = await run({
      rows: values('id', '(1), (1)'),
      load: write('guarded', { mode: 'overwrite' }),
    });
    expect([error?.message, resumable, await query('TABLE guarded')]).toEqual([
      expect.stringContaining('Key (id)=(1)'),
      false,
      [['9']],
    ]);
    expect(await failure({ rows: values('id', '(9)'), load: write('guarded') })).toMatch(/\(9\).*set "mode" to upsert/);
  },
);

test('rows reach the partitions of a table, and its triggers', async () => {
  await query(`CREATE TABLE parted (id integer, note text) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF parted FOR VALUES FROM (0) TO (10); CREATE TABLE high PARTITION OF parted DEFAULT;
    CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.note = TG_TABLE_NAME; RETURN NEW; END';
    CREATE TRIGGER stamp BEFORE INSERT ON parted FOR EACH ROW EXECUTE FUNCTION stamp()`);
  await succeed({ rows: values('id', '(1), (11)'), load: write('parted') });
  expect(await all('parted')).toEqual([
    ['1', 'low'],
    ['11', 'high'],
  ]);
});

test('a user who may only insert stages in another schema', async () => {
  await query(`CREATE USER inserter PASSWORD 'inserting'; CREATE TABLE inbox (id serial); GRANT INSERT ON inbox TO inserter;
    CREATE SCHEMA scratch AUTHORIZATION inserter`);
  const url = server.url.replace('loader:secret', 'inserter:inserting');
  const rows = values('id', '(1)');
  expect(await failure({ rows, load: write('inbox') }, url)).toMatch(/schema "public".*stagingSchema/);
  await succeed({ rows, load: write('inbox', { stagingSchema: 'scratch' }) }, url);
  expect(await query('TABLE inbox')).toEqual([['1']]);
});

test.each([1, 3])('batchSize bounds each COPY, and concurrency %i the sessions', async (concurrency) => {
  await query(`DROP TABLE IF EXISTS batched;
    CREATE TABLE batched (id integer, pid integer DEFAULT pg_backend_pid(), batch bigint DEFAULT txid_current())`);
  const load = write('batched', { staging: false, batchSize: 2, concurrency });
  await succeed({ rows: sql('SELECT range AS id FROM range(6)'), load });
  const [[batches, sessions]] = await query('SELECT count(DISTINCT batch), count(DISTINCT pid) FROM batched');
  expect([batches, sessions]).toEqual(['3', String(concurrency)]);
});

test('queryTimeout stops a statement of a load', async () => {
  await query('CREATE TABLE sluggish (id integer, slept text DEFAULT pg_sleep(600)::text)');
  const load = write('sluggish', { queryTimeout: 0.5 });
  expect(await failure({ rows: values('id', '(1)'), load })).toMatch(/statement timeout/);
});

test.each([
  [{ staging: false, newColumns: 'add' }, ['staging']],
  [{ staging: false, newColumns: 'ignore', stagingSchema: 'public' }, ['stagingSchema']],
  [
    { mode: 'overwrite', overwriteBy: 'recreate', newColumns: 'add', keepIdentity: false },
    ['newColumns', 'keepIdentity'],
  ],
])('with %o, %o are said to have no effect', async (settings, idle) => {
  await query('CREATE TABLE IF NOT EXISTS idle (id integer)');
  expect(
    (await warnings({ rows: values('id, more', '(1, 2)'), load: write('idle', settings) })).match(
      /\w+(?=" has no effect)/g,
    ),
  ).toEqual(idle);
});

test('a publication of all tables is warned of', async () => {
  const nodes = { rows: values('id', '(1)'), load: write('published') };
  expect(await warnings(nodes)).toBe('');
  await query('CREATE PUBLICATION everything FOR ALL TABLES');
  onTestFinished(() => query('DROP PUBLICATION everything'));
  expect(await warnings({ ...nodes, load: write('sent_on') })).toMatch(/FOR ALL TABLES/);
});

test('a lock that is held too long is tried again, and can be resumed', async () => {
  await query('CREATE TABLE busy (id integer)');
  const other = await connectWitness(server.url);
  await other.query('BEGIN; LOCK TABLE busy IN SHARE MODE');
  const load = runHere(project, {
    rows: values('id', '(1)'),
    load: write('busy', { lockTimeout: 0.2, maxRetries: 1 }),
  });
  expect(await load.go({ db: server.url })).toMatchObject({
    resumable: true,
    error: { message: expect.stringContaining('lock timeout') },
  });
  await other.close();
  expect([(await load.go({ db: server.url })).status, await query('TABLE busy')]).toEqual(['succeeded', [['1']]]);
});

test.each([
  ['append', 'CREATE TABLE moving (v numeric)', 'ALTER TABLE moving ALTER v TYPE integer', /"v" became integer/, []],
  ['error', '', 'CREATE TABLE moving AS SELECT 7 AS v', /created during the load/, [['7']]],
  ['ignore', '', 'CREATE TABLE moving AS SELECT 7 AS v', /^$/, [['7']]],
])('%s respects what happened to the table during the load', async (mode, before, meanwhile, message, rows) => {
  await query(`DROP TABLE IF EXISTS moving; ${before}`);
  const resume = await staged({ rows: values('v', '(1.5)'), load: write('moving', { mode }) });
  await query(meanwhile);
  expect((await resume()).progress?.error?.message ?? '').toMatch(message);
  expect(await query('TABLE moving')).toEqual(rows);
});

test('staged rows that the server has lost are missed before anything is published', async () => {
  await query('CREATE TABLE crashed AS SELECT 7 AS v');
  const resume = await staged({ rows: values('v', '(1)'), load: write('crashed', { mode: 'overwrite' }) });
  const [[staging]] = await query(
    "SELECT relname FROM pg_class WHERE relname LIKE '%millrace%' AND relpersistence = 'u'",
  );
  await query(`TRUNCATE ${staging}`);
  expect((await resume()).stderr).toMatch(/holds 0 rows, not the 1 row sent/);
  expect(await query('TABLE crashed')).toEqual([['7']]);
});
