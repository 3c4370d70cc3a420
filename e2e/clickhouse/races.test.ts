// What others do in the instant between a load's last look at its table and the statement that publishes.
import { describe, expect, test } from 'vitest';
import { runHere } from '@/e2e/support/run-here';
import { executeDiscard } from '@/server/runs/execute-discard';
import { connectionFromUrl } from '@/lib/connections/registry';
import { readProgress } from '@/server/runs/run-folder';
import { startHttpProxy } from './http-proxy';
import { ids, read, Warehouse, write } from './warehouse';

const db = new Warehouse();
const COLUMNS = 'id UInt32, label String';
const OLD = "SELECT number, 'old' FROM numbers(1, 6)";
const PARTITIONED = 'MergeTree PARTITION BY id % 2 ORDER BY id';
const SWAP = /MOVE PARTITION ID '\w+' TO TABLE \S+_old`/;
const summary = (table) =>
  db.query(`SELECT label, arraySort(groupArray(id)) FROM ${table} GROUP BY label ORDER BY label`);
const load = (table, settings) => ({ rows: ids(5, 7, "'new' AS label"), load: write(table, settings) });
const upsert = (table, settings = {}) => load(table, { mode: 'upsert', keys: ['id'], ...settings });

/** A URL by which `act` comes just before the first statement that matches. It may give a verdict on that statement. */
async function before(statement, act) {
  let happened = false;
  const { url } = await startHttpProxy(db.url, async ({ sql }) => {
    if (happened || !statement.test(sql)) return 'pass';
    happened = true;
    const verdict = await act();
    return typeof verdict === 'string' ? verdict : 'pass';
  });
  return url;
}

let tables = 0;
async function oldTable(engine = PARTITIONED) {
  await db.create(`raced_${++tables}`, COLUMNS, OLD, engine);
  return `raced_${tables}`;
}

describe('an upsert that swaps partitions', () => {
  test.each([
    [
      'inserts, equal rows among them, and a merge',
      ["INSERT INTO $ VALUES (9, 'other'), (9, 'other'), (1, 'old'), (5, 'other')", 'OPTIMIZE TABLE $ FINAL'],
      ['new|[5,6,7]', 'old|[1,1,2,3,4]', 'other|[9,9]'],
    ],
    [
      'a dropped partition',
      ["ALTER TABLE $ DROP PARTITION ID '0'", "INSERT INTO $ VALUES (8, 'other')"],
      ['new|[5,6,7]', 'old|[1,3]', 'other|[8]'],
    ],
    ['a TRUNCATE', ['TRUNCATE $'], ['new|[5,6,7]']],
    [
      'an update and a delete',
      [
        "ALTER TABLE $ UPDATE label = 'other' WHERE id IN (1, 6) SETTINGS mutations_sync = 1",
        'DELETE FROM $ WHERE id = 2',
      ],
      ['new|[5,6,7]', 'old|[3,4]', 'other|[1]'],
    ],
    ['a new column', ['ALTER TABLE $ ADD COLUMN extra Int32 DEFAULT 5'], ['new|[5,6,7]', 'old|[1,2,3,4]']],
  ])("keeps the effect of a colleague's %s", async (_, statements, expected) => {
    const table = await oldTable();
    await db.run(
      upsert(table),
      await before(SWAP, () => db.query(...statements.map((sql) => sql.replace('$', table)))),
    );
    expect(await summary(table)).toEqual(expected);
  });

  test('keeps the effect of another upsert', async () => {
    const table = await oldTable();
    const other = { ...upsert(table), rows: ids(3, 5, "'other' AS label") };
    await db.run(upsert(table), await before(SWAP, () => db.run(other)));
    expect(await summary(table)).toEqual(['new|[5,6,7]', 'old|[1,2]', 'other|[3,4]']);
  });

  test('loses no row that a colleague removes before the swap and inserts again after it', async () => {
    const table = await oldTable();
    const acts = [
      [SWAP, `ALTER TABLE ${table} DROP PARTITION ID '0'`],
      [/^RENAME.*_held`$/, `INSERT INTO ${table} VALUES (2, 'old')`],
    ];
    const { url } = await startHttpProxy(db.url, async ({ sql }) => {
      if (acts[0]?.[0].test(sql)) await db.query(acts.shift()[1]);
      return 'pass';
    });
    await db.run(upsert(table), url);
    expect([acts, await summary(table)]).toEqual([[], ['new|[5,6,7]', 'old|[1,2,3]']]);
  });

  test("starts again after another upsert, which has died holding a colleague's row", async () => {
    const table = await oldTable();
    const other = runHere(db.project, { ...upsert(table, { maxRetries: 0 }), rows: ids(3, 4, "'other' AS label") });
    const cutOff = await before(SWAP, () =>
      db.query(`INSERT INTO ${table} VALUES (9, 'late')`).then(() => 'drop reply'),
    );
    await db.run(upsert(table), await before(/DELETE WHERE/, () => other.go({ db: cutOff }).then(() => undefined)));
    expect(await summary(table)).toEqual(['new|[5,6,7]', 'old|[1,2]', 'other|[3,4]']);
    await other.go({ db: db.url });
    expect(await summary(table)).toEqual(['late|[9]', 'new|[5,6,7]', 'old|[1,2]', 'other|[3,4]']);
  });

  test('does not take a merge of equal rows for their removal', async () => {
    const table = await oldTable('ReplacingMergeTree ORDER BY id');
    await db.query(`SYSTEM STOP MERGES ${table}`, `INSERT INTO ${table} VALUES (1, 'old')`);
    let merges = false;
    const { url } = await startHttpProxy(db.url, async ({ sql }) => {
      if ((merges ||= SWAP.test(sql))) await db.query(`SYSTEM START MERGES ${table}`, `OPTIMIZE TABLE ${table} FINAL`);
      return 'pass';
    });
    await db.run(load(table, { mode: 'replaceWhere', where: 'id > 4' }), url);
    expect(await summary(table)).toEqual(['new|[5,6,7]', 'old|[1,2,3,4]']);
  });

  test.each([
    ['as it is rebuilt', /DELETE WHERE/, undefined],
    ['as it is swapped', SWAP, expect.stringMatching(/may be missing.* are in \w+\.\w+_recovered_/)],
  ])('doubles no sum that a merge makes %s', async (_, statement, unproved) => {
    const table = `summed_${++tables}`;
    await db.create(table, 'id UInt32, total UInt32', 'VALUES (1, 1)', 'SummingMergeTree ORDER BY id');
    await db.query(`SYSTEM STOP MERGES ${table}`, `INSERT INTO ${table} VALUES (1, 2)`);
    const url = await before(statement, () =>
      db.query(`SYSTEM START MERGES ${table}`, `OPTIMIZE TABLE ${table} FINAL`),
    );
    const replace = write(table, { mode: 'replaceWhere', where: 'id = 2' });
    const { nodes } = await db.run({ rows: ids(2, 2, '5 AS total'), load: replace }, url);
    expect(await db.rows(`${table} FINAL`)).toEqual(['1|3', '2|5']);
    if (unproved) expect(nodes.load.unproved).toEqual(unproved);
  });

  test.each(['resumed', 'discarded'])("gives back a colleague's rows when it is cut off and %s", async (end) => {
    const table = await oldTable();
    const run = runHere(db.project, upsert(table, { maxRetries: 0 }));
    const insert = () => db.query(`INSERT INTO ${table} VALUES (9, 'other')`).then(() => 'drop reply');
    expect((await run.go({ db: await before(SWAP, insert) })).resumable).toBe(true);
    if (end === 'resumed') expect((await run.go({ db: db.url })).status).toBe('succeeded');
    else await executeDiscard(run.id, { db: connectionFromUrl(db.url) });
    expect(await summary(table)).toEqual(['new|[5,6,7]', 'old|[1,2,3,4]', 'other|[9]']);
  });

  /** The server takes the first partition out, and gets no further. */
  const breakingOff = () => {
    let broken = false;
    return startHttpProxy(db.url, async ({ sql }) => {
      if (broken || !SWAP.test(sql)) return 'pass';
      broken = true;
      await db.query(sql.slice(0, sql.indexOf(', ATTACH')));
      return 'drop request';
    });
  };
  /** Discards the run, and gives the rows of the table that it names for what it could not put back. */
  async function recovered(run) {
    await executeDiscard(run.id, { db: connectionFromUrl(db.url) });
    return db.rows(/ are in (\S+)\./.exec(readProgress(run.id).error.message)[1]);
  }

  test('puts back a partition that the server took out and did not replace', async () => {
    const table = await oldTable();
    await db.run(upsert(table), (await breakingOff()).url);
    expect(await summary(table)).toEqual(['new|[5,6,7]', 'old|[1,2,3,4]']);
  });

  test('keeps such a partition aside where, by a later discard, someone may have emptied it', async () => {
    const table = await oldTable();
    const run = runHere(db.project, upsert(table, { maxRetries: 0 }));
    await run.go({ db: (await breakingOff()).url });
    expect([await recovered(run), await summary(table)]).toEqual([['2|old', '4|old', '6|old'], ['old|[1,3,5]']]);
  });

  test.each([
    ['emptied', ['TRUNCATE $'], []],
    [
      'given another name for a column',
      ['ALTER TABLE $ RENAME COLUMN label TO text'],
      ['1|old', '2|old', '3|old', '4|old', '5|new', '6|new', '7|new'],
    ],
    [
      'narrowed',
      ["ALTER TABLE $ MODIFY COLUMN label Enum8('old', 'new')"],
      ['1|old', '2|old', '3|old', '4|old', '5|new', '6|new', '7|new'],
    ],
  ])("keeps a colleague's rows aside, and whole, from a table that has since been %s", async (_, statements, rows) => {
    const table = await oldTable();
    const run = runHere(db.project, upsert(table, { maxRetries: 0 }));
    const { url } = await startHttpProxy(db.url, async ({ sql }) => {
      if (SWAP.test(sql)) await db.query(`INSERT INTO ${table} VALUES (9, 'other')`);
      return /_held`$/.test(sql) ? 'drop reply' : 'pass';
    });
    expect((await run.go({ db: url })).error.message).toContain(
      'Rows that others wrote during the load may be missing',
    );
    await db.query(...statements.map((sql) => sql.replace('$', table)));
    expect([await recovered(run), await db.rows(table)]).toEqual([['9|other'], rows]);
  });

  test('needs no merges, and leaves no mutation', async () => {
    const table = await oldTable();
    await db.query(`SYSTEM STOP MERGES ${table}`);
    await db.run(upsert(table));
    await db.run(load(table, { mode: 'replaceWhere', where: 'id > 3' }));
    expect(await summary(table)).toEqual(['new|[5,6,7]', 'old|[1,2,3]']);
    expect(await db.query(`SELECT count() FROM system.mutations WHERE table = '${table}'`)).toEqual(['0']);
  });

  test("waits for a colleague's mutation no longer than the timeout, and does not undo it", async () => {
    const table = await oldTable();
    await db.query(
      `SYSTEM STOP MERGES ${table}`,
      `ALTER TABLE ${table} DELETE WHERE id = 1 SETTINGS mutations_sync = 0`,
    );
    expect(await db.failure(upsert(table), db.urlWith({ search: 'timeout=2' }))).toMatch(
      /mutation that has not finished in 2 s.*Nothing was written\.$/,
    );
    await db.query(`SYSTEM START MERGES ${table}`);
    await db.run(upsert(table));
    expect(await summary(table)).toEqual(['new|[5,6,7]', 'old|[2,3,4]']);
  });
});

describe('an overwrite', () => {
  const altering = (table, change) => before(/^EXCHANGE/, () => db.query(`ALTER TABLE ${table} ${change}`));

  test('keeps a column that is added as it swaps', async () => {
    const table = await oldTable();
    await db.run(load(table, { mode: 'overwrite' }), await altering(table, 'ADD COLUMN extra Int32 DEFAULT 5'));
    expect(await db.rows(table)).toEqual(['5|new|5', '6|new|5', '7|new|5']);
  });

  test('puts the old table back if a column is narrowed as it swaps', async () => {
    const table = await oldTable();
    const url = await altering(table, 'MODIFY COLUMN label FixedString(3)');
    expect(await db.failure(load(table, { mode: 'overwrite' }), url)).toMatch(/FixedString.*Nothing was written\.$/);
    expect(await summary(table)).toEqual(['old|[1,2,3,4,5,6]']);
  });

  test('does not swap in a copy that lacks rows', async () => {
    const table = await oldTable();
    const truncateStage = async () =>
      db.query(`TRUNCATE ${(await db.leftovers()).find((name) => /rows0$/.test(name))}`);
    const message = await db.failure(
      load(table, { mode: 'overwrite' }),
      await before(/ATTACH PARTITION ALL/, truncateStage),
    );
    expect(message).toMatch(/holds 0 rows of the 3 .*Nothing was written\.$/);
    expect(await summary(table)).toEqual(['old|[1,2,3,4,5,6]']);
  });
});

describe('an append', () => {
  test('gives the default to a column that it does not fill and whose type changes', async () => {
    await db.create('retyped', `${COLUMNS}, kind String`);
    const url = await before(/MOVE PARTITION ID/, () => db.query("ALTER TABLE retyped MODIFY COLUMN kind Enum8('a')"));
    await db.run(load('retyped'), url);
    expect(await db.rows('retyped')).toEqual(['5|new|a', '6|new|a', '7|new|a']);
  });

  test('does not succeed if its rows never arrive', async () => {
    await db.create('hollow', COLUMNS);
    const url = await before(/MOVE PARTITION ID/, async () => db.query(`TRUNCATE ${await db.leftovers()}`));
    expect(await runHere(db.project, load('hollow')).go({ db: url })).toMatchObject({
      status: 'failed',
      resumable: false,
      error: { message: expect.stringContaining('holds 0 rows after it was given 3') },
    });
  });

  test('says so if a view that is created as it publishes may have missed its rows', async () => {
    const table = await oldTable();
    const view = `CREATE MATERIALIZED VIEW ${table}_view ENGINE = MergeTree ORDER BY id AS SELECT id FROM ${table}`;
    const { nodes } = await db.run(load(table), await before(/MOVE PARTITION ID/, () => db.query(view)));
    expect(nodes.load.unproved).toMatch(/_view was created as the rows were published/);
  });

  test('says what it cannot prove of a table that combines rows', async () => {
    const table = await oldTable('ReplacingMergeTree ORDER BY id');
    let moved = false;
    const { url } = await startHttpProxy(db.url, async ({ sql }) => {
      if (moved) await db.query(`OPTIMIZE TABLE ${table} FINAL`);
      moved ||= sql.includes('MOVE PARTITION');
      return 'pass';
    });
    expect((await db.run(load(table), url)).nodes.load.unproved).toMatch(/2 rows fewer.*ReplacingMergeTree combines/);
  });
});

describe('a read in partitions', () => {
  const copy = (table, settings = {}) => ({
    rows: read(table, { concurrency: 1, ...settings }),
    load: write(`${table}_copy`),
  });
  /** Acts before every read of the second partition. */
  const betweenPartitions = (act) =>
    startHttpProxy(db.url, async ({ sql }) => {
      if (/_partition_id IN \('1'\).*FORMAT Parquet/s.test(sql)) await act();
      return 'pass';
    });

  test('goes on through inserts and merges', async () => {
    const table = await oldTable();
    const proxy = await betweenPartitions(() =>
      db.query(`INSERT INTO ${table} VALUES (8, 'other')`, `OPTIMIZE TABLE ${table} FINAL`),
    );
    await db.run(copy(table), proxy.url);
    expect(await summary(`${table}_copy`)).toEqual(['old|[1,2,3,4,5,6]']);
  });

  test('gives up on a table that keeps losing rows, unless a mixture will do', async () => {
    const table = await oldTable();
    const { url } = await betweenPartitions(() =>
      db.query(`ALTER TABLE ${table} DROP PARTITION ID '0'`, `INSERT INTO ${table} VALUES (2, 'other')`),
    );
    expect(await db.failure(copy(table), url)).toMatch(/lost a partition.*"changedSource".*Nothing was written\.$/);
    await db.run(copy(table, { changedSource: 'continue' }), url);
    expect(await summary(`${table}_copy`)).toEqual(['old|[1,3,5]', 'other|[2]']);
  });
});
