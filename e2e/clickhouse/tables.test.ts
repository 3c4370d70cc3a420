import { describe, expect, onTestFinished, test } from 'vitest';
import { ids, read, sql, Warehouse, write } from './warehouse';

const db = new Warehouse();
const labelled = (from, to) => ids(from, to, "'new' AS label");
const OLD = "SELECT number, 'old' FROM numbers(1, 6)";
const COLUMNS = 'id UInt32, label String';
const summary = (table) =>
  db.query(`SELECT label, arraySort(groupArray(id)) FROM ${table} GROUP BY label ORDER BY label`);

describe('a missing table', () => {
  test('is created as the settings say, by the statement that was shown', async () => {
    const nodes = {
      rows: ids(1, 3, "DATE '2024-01-31' + id::INTEGER AS day", "'x' AS kind"),
      load: write('made', {
        engine: 'ReplacingMergeTree(id)',
        orderBy: 'kind, day',
        primaryKey: 'kind',
        partitionBy: 'toYYYYMM(day)',
        tableSettings: { index_granularity: 1024 },
        columnTypes: [{ name: 'kind', type: 'LowCardinality(String)' }],
      }),
    };
    const { statements, guarantee } = (await db.analyse(nodes)).nodes.load.load;
    expect([guarantee, await db.query('EXISTS made')]).toEqual(['atomic', ['0']]);
    await db.run(nodes);
    const [made] = await db.query('SHOW CREATE made');
    expect(made.replace(/\s+/g, ' ')).toContain(
      '( `id` Int64, `day` Nullable(Date32), `kind` LowCardinality(String) ) ENGINE = ReplacingMergeTree(id) ' +
        'PARTITION BY toYYYYMM(day) PRIMARY KEY kind ORDER BY (kind, day) SETTINGS allow_nullable_key = 1, index_granularity = 1024',
    );
    expect(await db.query('SELECT count() FROM made')).toEqual(['3']);
    expect(await db.query('DROP TABLE made', ...statements, 'SHOW CREATE made')).toEqual([made]);
  });

  test('may have awkward names, and an engine that is no MergeTree', async () => {
    const rows = sql(`SELECT 1 AS "a\`b\\", 2 AS "it's {x:UInt8}", 3 AS "é.;--"`);
    await db.run({ rows, load: write('`odd.\\`name`', { engine: 'Log' }) });
    const { columns, lines } = await db.preview({ rows: read('`odd.\\`name`') });
    expect([columns.map(({ name }) => name), lines]).toEqual([['a`b\\', "it's {x:UInt8}", 'é.;--'], ['1|2|3']]);
  });

  test('may have hundreds of columns, with more in a statement than the parser usually takes', async () => {
    const names = Array.from({ length: 200 }, (_, at) => `${'long_'.repeat(280)}${at}`);
    await db.run({ rows: ids(1, 2, ...names.map((name, at) => `id + ${at} AS ${name}`)), load: write('wide') });
    await db.run({ rows: read('wide'), load: write('wide') });
    expect(await db.query(`SELECT sum(${names[199]}) FROM wide`)).toEqual(['802']);
  });

  test('may be sampled', async () => {
    const settings = { orderBy: 'intHash32(id)', sampleBy: 'intHash32(id)' };
    await db.run({ rows: ids(1, 3), load: write('sampled', settings) });
    expect((await db.query('SHOW CREATE sampled'))[0]).toContain('SAMPLE BY intHash32(id)');
  });

  test('is not made from a definition that the server refuses', async () => {
    expect(await db.failure({ rows: ids(1, 2), load: write('bad', { engine: 'Nonsense' }) })).toMatch(
      /Nonsense.*Nothing was written\.$/,
    );
    expect(await db.failure({ rows: ids(1, 2), load: write('bad', { partitionBy: 'nope' }) })).toContain('nope');
    expect(await db.failure({ rows: ids(1, 2), load: write('bad', { engine: 'Log', orderBy: 'id' }) })).toContain(
      '"orderBy" is for the MergeTree family',
    );
    expect(await db.failure({ rows: ids(1, 2), load: write('t'.repeat(250)) })).toMatch(
      /cannot be created.*Nothing was written\.$/s,
    );
    expect(await db.query('EXISTS bad')).toEqual(['0']);
  });
});

describe('columns', () => {
  test('that the table computes are left to it', async () => {
    await db.create(
      'computing',
      'id UInt8, raw String EPHEMERAL, size UInt8 DEFAULT length(raw), m UInt8 MATERIALIZED id * 2, a ALIAS id + 1',
    );
    const nodes = { rows: sql("SELECT 'abc' AS raw, 99 AS m, 99 AS a, 5 AS ID"), load: write('computing') };
    expect((await db.analyse(nodes)).messages).toContain('computes "m", "a" itself');
    await db.run(nodes);
    expect(await db.query('SELECT id, size, m, a FROM computing')).toEqual(['5|3|10|6']);
  });

  test('that the table lacks fail, are ignored or are added', async () => {
    await db.create('growing', 'id UInt8', 'VALUES (1)');
    expect(await db.failure({ rows: labelled(2, 2), load: write('growing') })).toContain('has no column "label"');
    await db.run({ rows: labelled(2, 2), load: write('growing', { newColumns: 'ignore' }) });
    expect(await db.failure({ rows: labelled(3, 300), load: write('growing', { newColumns: 'add' }) })).toContain(
      'outside',
    );
    expect(await db.rows('growing')).toEqual(['1', '2']);
    await db.run({ rows: labelled(3, 3), load: write('growing', { newColumns: 'add' }) });
    expect(await db.rows('growing')).toEqual(['1|NULL', '2|NULL', '3|new']);
  });

  test('must have the types that are given', async () => {
    await db.create('typed', 'id Int32');
    const load = (type) => ({ rows: ids(1, 1), load: write('typed', { columnTypes: [{ name: 'id', type }] }) });
    expect(await db.failure(load('Int64'))).toContain('"id" is Int32');
    await db.run(load('INT'));
    expect(await db.rows('typed')).toEqual(['1']);
  });
});

describe('modes', () => {
  test.each(['append', 'overwrite', 'replacePartitions'])(
    '%s keeps indexes, projections, TTL and comment',
    async (mode) => {
      const table = `rich_${mode}`;
      await db.create(
        table,
        `${COLUMNS} CODEC(ZSTD), day Date DEFAULT '2100-01-01' + INTERVAL 0 DAY, INDEX i label TYPE set(0), PROJECTION p (SELECT label, count() GROUP BY label), CONSTRAINT small CHECK id < 100`,
        '',
        "MergeTree PARTITION BY id % 2 ORDER BY id TTL day + INTERVAL 1 DAY COMMENT 'kept'",
      );
      const definition = await db.query(`SHOW CREATE ${table}`);
      await db.run({ rows: labelled(1, 3), load: write(table, { mode }) });
      expect(await db.failure({ rows: labelled(99, 100), load: write(table, { mode }) })).toContain('small');
      expect(await db.query(`SHOW CREATE ${table}`)).toEqual(definition);
      expect(
        await db.query(`SELECT label, count() FROM ${table} GROUP BY label SETTINGS force_optimize_projection = 1`),
      ).toEqual(['new|3']);
    },
  );

  test('replacePartitions leaves the other partitions alone', async () => {
    await db.create('parted', COLUMNS, OLD, 'MergeTree PARTITION BY id % 3 ORDER BY id');
    await db.run({ rows: labelled(1, 0), load: write('parted', { mode: 'replacePartitions' }) });
    await db.run({ rows: labelled(10, 11), load: write('parted', { mode: 'replacePartitions' }) });
    expect(await summary('parted')).toEqual(['new|[10,11]', 'old|[3,6]']);
  });

  test('replaceWhere deletes the matching rows, with or without new ones', async () => {
    await db.create('pruned', COLUMNS, OLD);
    const replace = (rows, where) => ({ rows, load: write('pruned', { mode: 'replaceWhere', where }) });
    await db.run(replace(labelled(5, 7), 'id >= 4 -- the latest'));
    expect(await summary('pruned')).toEqual(['new|[5,6,7]', 'old|[1,2,3]']);
    await db.run(replace(labelled(1, 0), 'id = 1'));
    expect(await db.failure(replace(labelled(8, 9), 'nope = 1'))).toMatch(/nope.*Nothing was written/);
    expect(await db.failure(replace(labelled(8, 9), 'id < 9'))).toContain('not true for 1 new row');
    expect(await summary('pruned')).toEqual(['new|[5,6,7]', 'old|[2,3]']);
  });

  test.each([
    'MergeTree ORDER BY label',
    'ReplacingMergeTree ORDER BY id',
    // A key's partition changes, which no merge would notice.
    'ReplacingMergeTree PARTITION BY label ORDER BY id',
  ])('an upsert into %s needs no FINAL afterwards', async (engine) => {
    await db.query('DROP TABLE IF EXISTS upserted');
    await db.create('upserted', COLUMNS, OLD, engine);
    await db.run({ rows: labelled(5, 7), load: write('upserted', { mode: 'upsert', keys: ['id'] }) });
    expect(await summary('upserted')).toEqual(['new|[5,6,7]', 'old|[1,2,3,4]']);
  });

  test('an upsert says what it needs', async () => {
    await db.create('summing', COLUMNS, '', 'SummingMergeTree ORDER BY id');
    await db.create('replacing', COLUMNS, '', 'ReplacingMergeTree ORDER BY label');
    const upsert = (table, keys, rows = labelled(1, 2)) =>
      db.failure({ rows, load: write(table, { mode: 'upsert', keys }) });
    expect(await upsert('summing', ['id'])).toContain('It needs a ReplacingMergeTree whose ORDER BY is the keys');
    expect(await upsert('replacing', ['id'])).toContain('it would drop rows with different keys');
    expect(await upsert('replacing', ['label'])).toContain("2 rows have the same key (label) = ('new')");
    expect(await upsert('absent', [])).toContain('needs "keys"');
  });

  test('an upsert that is told not to merge leaves that to FINAL', async () => {
    await db.create('lazy', COLUMNS, OLD, 'ReplacingMergeTree ORDER BY id');
    await db.query('SYSTEM STOP MERGES lazy');
    await db.run({ rows: labelled(6, 6), load: write('lazy', { mode: 'upsert', optimize: false }) });
    expect(await summary('lazy FINAL')).toEqual(['new|[6]', 'old|[1,2,3,4,5]']);
    expect(await db.logged('query', "query LIKE 'OPTIMIZE%lazy%'")).toEqual([]);
  });

  test('the last of equal keys wins in a ReplacingMergeTree', async () => {
    await db.create('last', 'k UInt8, id UInt32', '', 'ReplacingMergeTree ORDER BY k');
    await db.run({ rows: ids(1, 300_000, 'id % 2 AS k'), load: write('last', { batchSize: 70_000 }) });
    expect(await db.rows('last FINAL')).toEqual(['0|300000', '1|299999']);
  });

  test('commands run before and after a load', async () => {
    const command = (statement, after = []) => ({ type: 'command', connection: 'db', query: statement, after });
    await db.run({
      before: command('CREATE TABLE commanded (id UInt8) ENGINE = MergeTree ORDER BY id'),
      rows: ids(1, 3),
      load: write('commanded', { after: ['before'] }),
      tidy: command('ALTER TABLE commanded DELETE WHERE id = 2', ['load']),
    });
    expect(await db.query('SELECT id, toTypeName(id) FROM commanded ORDER BY id')).toEqual(['1|UInt8', '3|UInt8']);
  });
});

test('the console creates a database, reads and deletes, and the catalog lists what is there', async () => {
  const send = (text, confirmed = false) => db.ask('executeNative', { connection: 'db', sql: text, confirmed });
  const made = `${db.database}_made`;
  await send(`CREATE DATABASE ${made}`, true);
  onTestFinished(() => db.query(`DROP DATABASE ${made}`));
  await db.run({ rows: ids(1, 3), load: write(`${made}.orders`) });
  expect(await db.ask('listCatalog', { connection: 'db', path: [] })).toContainEqual({ name: made, kind: 'folder' });
  expect(await db.ask('listCatalog', { connection: 'db', path: [made] })).toMatchObject([
    { name: 'orders', table: `${made}.orders`, detail: 'MergeTree', rows: 3 },
  ]);
  expect(await send(`DELETE FROM ${made}.orders WHERE id = 1`)).toEqual({ needsConfirmation: true });
  await send(`DELETE FROM ${made}.orders WHERE id = 1`, true);
  expect(await send(`SELECT id FROM ${made}.orders ORDER BY id`)).toEqual({
    columns: [{ name: 'id', type: 'Nullable(Int64)' }],
    rows: [['2'], ['3']],
    more: false,
  });
});

describe('materialized views', () => {
  test.each([
    ['append', 'MergeTree ORDER BY id'],
    ['overwrite', 'MergeTree ORDER BY id'],
    ['append', 'Null'],
  ])('see an %s into %s once, down a chain, and go on working', async (mode, engine) => {
    const name = `${mode}_${engine.length}`;
    await db.create(name, COLUMNS, '', engine);
    await db.create(`${name}_sums`, 'label String, total UInt64', '', 'SummingMergeTree ORDER BY label');
    await db.query(
      `CREATE MATERIALIZED VIEW ${name}_first TO ${name}_sums AS SELECT label, sum(${name}.id) AS total FROM ${name} GROUP BY label`,
      `CREATE MATERIALIZED VIEW ${name}_second ENGINE = AggregatingMergeTree ORDER BY label
       AS SELECT label, sumState(total * 2) AS doubled FROM ${name}_sums GROUP BY label`,
    );
    await db.run({ rows: labelled(1, 100), load: write(name, { mode, batchSize: 40 }) });
    await db.query(`INSERT INTO ${name} VALUES (1000, 'new')`);
    expect(await db.query(`SELECT sum(total) FROM ${name}_sums`)).toEqual(['6050']);
    expect(await db.query(`SELECT sumMerge(doubled) FROM ${name}_second`)).toEqual(['12100']);
  });

  test('that fail on the rows leave the table as it was', async () => {
    await db.create('guarded', COLUMNS);
    await db.query(
      'CREATE MATERIALIZED VIEW guard ENGINE = MergeTree ORDER BY () AS SELECT throwIf(id = 2) AS x FROM guarded',
    );
    expect(await db.failure({ rows: labelled(1, 3), load: write('guarded') })).toMatch(
      /view \w+\.guard failed.*Nothing was written/,
    );
    expect(await db.rows('guarded')).toEqual([]);
  });

  test('that cannot be staged are refused, and fed by a direct load', async () => {
    await db.create('watched', COLUMNS);
    await db.query('CREATE MATERIALIZED VIEW watcher ENGINE = Memory AS SELECT id FROM watched');
    expect(await db.failure({ rows: labelled(1, 2), load: write('watched') })).toContain('Set "staging" to false');
    const { nodes } = await db.run({ rows: labelled(1, 2), load: write('watched', { staging: false }) });
    expect([nodes.load.guarantee, await db.rows('watcher')]).toEqual(['at least once', ['1', '2']]);
  });
});
