// What others do to a table under a run, beyond the cases that every connector shares.
import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { status } from '@grpc/grpc-js';
import { describe, expect, test } from 'vitest';
import { beforeStep, interruptAt, PUBLISHING } from '@/e2e/support/before-step';
import { runHere } from '@/e2e/support/run-here';
import { numbered, numberedRows, read, write, YdbRig } from './rig';

const rig = new YdbRig();
const TTL = 'TTL = Interval("P7D") ON seen';
const PLAIN = '(id Int64 NOT NULL, label Utf8, PRIMARY KEY (id))';

const load = (table, settings, rows = 3) => ({ rows: numbered(rows), load: write(table, settings) });
const oneByOne = { batchSize: 1, concurrency: 1, maxRetries: 0 };
const stagingTables = () => [...rig.double.database.tables.keys()].filter((name) => name.includes('_millrace'));
const dropStaging = () => stagingTables().forEach((name) => rig.double.database.drop(name));
const hang = () => new Promise(() => undefined);

function start(nodes) {
  const run = runHere(rig.project, nodes);
  return (signal?) => run.go({ db: rig.double.url }, signal);
}

/** Strikes the nth call of a method. */
function onCall(method, nth, fault) {
  let calls = 0;
  rig.double.faults.push({ method, when: () => ++calls === nth, ...fault });
}

describe('an overwrite', () => {
  const overwrite = { mode: 'overwrite', maxRetries: 0 };
  const definitionOf = async (table) => {
    const { self, ...definition } = await rig.client.describe(table);
    return { ...definition, owner: self.owner, grants: self.permissions };
  };

  test.each(['before the last check', 'after the last check'])('keeps what was altered %s', async (moment) => {
    const table = await rig.table(moment.replaceAll(' ', '_'), 9, {
      more: 'spare Utf8 DEFAULT "x", INDEX unused GLOBAL ASYNC ON (spare)',
    });
    let altered;
    async function alter() {
      for (const change of [
        'ADD COLUMN seen Timestamp',
        `SET (${TTL}, KEY_BLOOM_FILTER = ENABLED, AUTO_PARTITIONING_BY_LOAD = ENABLED)`,
        'ADD INDEX recent GLOBAL ASYNC ON (seen) COVER (label)',
        'DROP INDEX unused',
        'DROP COLUMN spare',
      ])
        await rig.client.query(`ALTER TABLE ${table} ${change}`);
      const stored = rig.double.database.table(`/local/${table}`);
      stored.owner = 'shop';
      stored.definition.settings.attributes = { team: 'sales' };
      altered = await definitionOf(table);
    }
    if (moment.startsWith('before')) beforeStep(PUBLISHING, alter);
    else rig.double.faults.push({ method: 'RenameTables', before: alter });
    expect((await rig.succeed(load(table, overwrite))).load.unproved).toBeUndefined();
    expect([await definitionOf(table), await rig.rows(table), stagingTables()]).toEqual([altered, numberedRows(3), []]);
  });

  test.each([
    ['ADD COLUMN state Utf8 DEFAULT "new"', /the column "state" was added, which replacing the table would undo/],
    ["ADD CHANGEFEED feed WITH (MODE = 'UPDATES', FORMAT = 'JSON')", /it now has a changefeed/],
    ['ADD COLUMN note Utf8', /the column "note" was added \(YDB answered UNAUTHORIZED/],
  ])('is refused when the stage cannot be given %s', async (change, cause) => {
    const table = await rig.table(`uncarried_${change.length}`, 9);
    beforeStep(PUBLISHING, () => rig.client.query(`ALTER TABLE ${table} ${change}`));
    rig.double.faults.push({ method: 'AlterTable', status: 'UNAUTHORIZED' });
    const progress = await rig.run(load(table, overwrite));
    expect(progress).toMatchObject({ resumable: false, error: { message: expect.stringMatching(cause) } });
    expect([await rig.rows(table), stagingTables()]).toEqual([numberedRows(9), []]);
  });

  test('is refused when the stage has lost rows since it was verified', async () => {
    const table = await rig.table('thinned', 9);
    beforeStep(PUBLISHING, () => rig.client.query(`DELETE FROM \`${stagingTables()[0]}\` WHERE id = 1`));
    expect(await rig.failure(load(table, overwrite))).toMatch(/3 rows were sent .* holds 2\..*Nothing was written/);
    expect(await rig.rows(table)).toEqual(numberedRows(9));
  });

  test('says that it has no proof where a TTL may have removed staged rows', async () => {
    const table = await rig.table('expiring', 9, { more: 'seen Timestamp', options: `WITH (${TTL})` });
    beforeStep(PUBLISHING, () => rig.client.query(`DELETE FROM \`${stagingTables()[0]}\` WHERE id = 2`));
    expect((await rig.succeed(load(table, overwrite))).load.unproved).toMatch(/holds 2\. The table's TTL/);
    expect(await rig.rows(table)).toEqual(numberedRows(2));
  });

  test.each([
    { table: 'lost_old', existed: true, remade: false, published: 'nothing' },
    { table: 'lost_new', existed: false, remade: false, published: 'nothing' },
    { table: 'lost_replaced', existed: true, remade: true, published: 'unknown' },
    { table: 'lost_created', existed: false, remade: true, published: 'unknown' },
  ])('does not take a lost stage for a finished rename: $table', async ({ table, existed, remade, published }) => {
    // With as many rows as the load has, so that no count can tell.
    if (existed) await rig.table(table, 3);
    rig.double.faults.push({ method: 'RenameTables', status: 'UNAVAILABLE' });
    const go = start(load(table, { ...overwrite, keys: ['id'] }));
    expect((await go()).resumable).toBe(true);
    dropStaging();
    if (remade) await rig.client.query(`DROP TABLE IF EXISTS ${table}`).then(() => rig.table(table, 3));
    const progress = await go();
    expect(progress).toMatchObject({ status: 'failed', resumable: false });
    expect(progress.error.message).toMatch(/staging tables? for .* been dropped/);
    expect(progress.nodes.load.published).toBe(published);
  });

  test.each([true, false])('knows its own rename after others have written (table existed: %s)', async (existed) => {
    const table = `renamed_${existed}`;
    if (existed) await rig.table(table, 9);
    rig.double.faults.push({ method: 'RenameTables', status: 'UNDETERMINED', after: 'all' });
    const go = start(load(table, { ...overwrite, keys: ['id'] }));
    expect((await go()).resumable).toBe(true);
    await rig.client.insert(table, [['3', 'row 3']]);
    expect((await go()).nodes.load).toMatchObject({ published: 'all', publishedRows: 3 });
    expect([await rig.rows(table), stagingTables()]).toEqual([numberedRows(4), []]);
  });

  test('that release 0.1.0 had renamed, leaving no old table, is finished by a resume', async () => {
    const table = await rig.table('earlier_release', 9);
    rig.double.faults.push({ method: 'RenameTables', status: 'UNDETERMINED', after: 'all' });
    const run = runHere(rig.project, load(table, overwrite));
    await run.go({ db: rig.double.url });
    dropStaging();
    const journal = path.join(rig.project.home, 'runs', run.id, 'journal.jsonl');
    writeFileSync(journal, readFileSync(journal, 'utf8').replace('/stage","result":true', '/stage"'));
    const { nodes } = await run.go({ db: rig.double.url });
    expect(nodes.load).toMatchObject({ published: 'all', unproved: expect.stringContaining('its number of rows') });
    expect(await rig.rows(table)).toEqual(numberedRows(3));
  });

  test('is cancelled while the server is silent about dropping the old table', async () => {
    const table = await rig.table('undropped', 9);
    const cancel = new AbortController();
    const isDrop = ({ request }) => request.queryContent.text.startsWith('DROP');
    rig.double.faults.push({ method: 'ExecuteQuery', when: isDrop, before: () => (cancel.abort(), hang()) });
    const go = start(load(table, overwrite));
    expect((await go(cancel.signal)).nodes.load.published).toBe('all');
    expect(await rig.rows(table)).toEqual(numberedRows(3));
    dropStaging();
  });
});

test.each(['row', 'column'])('mode ignore is skipped when another makes the %s table first', async (tableType) => {
  const table = `second_${tableType}`;
  beforeStep(/^send\//, () => rig.table(table, 2));
  const nodes = await rig.succeed(load(table, { mode: 'ignore', tableType, keys: ['id'] }));
  expect(nodes.load).toMatchObject({ state: 'skipped', rows: 0, published: 'nothing' });
  expect([await rig.rows(table), stagingTables()]).toEqual([numberedRows(2), []]);
});

describe('a direct load', () => {
  const inPlace = { mode: 'overwrite', overwriteBy: 'delete', ...oneByOne };

  test.each([
    ['BulkUpsert', 'UNAUTHORIZED', {}, 'nothing'],
    ['ExecuteQuery', 'PRECONDITION_FAILED', { method: 'yql' }, 'nothing'],
    ['BulkUpsert', 'BAD_REQUEST', {}, 'unknown'],
    ['BulkUpsert', 'UNAUTHORIZED', inPlace, 'unknown'],
  ])('whose first %s is answered %s with %o has published %s', async (method, status, settings, published) => {
    const table = await rig.table(`refused_${rig.double.database.tables.size}`, 1);
    rig.double.faults.push({ method, status });
    expect((await rig.run(load(table, { ...settings, ...oneByOne }))).nodes.load.published).toBe(published);
  });

  test('of no rows empties the table only once it publishes', async () => {
    const table = await rig.table('no_rows', 2);
    interruptAt(PUBLISHING);
    const go = start(load(table, inPlace, 0));
    expect((await go()).error.message).toContain('Interrupted.');
    expect(await rig.rows(table)).toEqual(numberedRows(2));
    expect([(await go()).error, await rig.rows(table)]).toEqual([undefined, []]);
  });

  test('goes on by YQL when a column table gets a column', async () => {
    const table = await rig.table('widened', 0, { options: 'WITH (STORE = COLUMN)' });
    onCall('BulkUpsert', 2, { before: () => rig.client.query(`ALTER TABLE ${table} ADD COLUMN note Utf8`) });
    await rig.succeed(load(table, oneByOne));
    expect(await rig.rows(table, 'id, label, note')).toEqual(numberedRows(3).map((row) => [...row, null]));
  });

  test.each([
    ['retyped', 'ALTER TABLE % DROP COLUMN label; ALTER TABLE % ADD COLUMN label Int32', /"label" became Int32/],
    ['remade', `DROP TABLE %; CREATE TABLE % ${PLAIN}`, /dropped or replaced during the load/],
  ])('sends no more, when it is resumed, to a table that was %s', async (table, change, cause) => {
    await rig.table(table);
    onCall('BulkUpsert', 2, { status: 'UNAVAILABLE' });
    const go = start(load(table, oneByOne));
    expect((await go()).resumable).toBe(true);
    await rig.client.query(change.replaceAll('%', table));
    rig.double.calls.length = 0;
    expect((await go()).error.message).toMatch(cause);
    expect(rig.calls('BulkUpsert')).toEqual([]);
  });

  test('fails for good when the table is replaced between two batches', async () => {
    const table = await rig.table('swapped');
    onCall('BulkUpsert', 2, { before: () => rig.client.query(`DROP TABLE ${table}; CREATE TABLE ${table} ${PLAIN}`) });
    expect(await rig.run(load(table, oneByOne))).toMatchObject({
      resumable: false,
      error: { message: expect.stringContaining('dropped or replaced during the load') },
      nodes: { load: { published: 'unknown' } },
    });
  });

  test.each([
    ['alone', '', '', { state: 'done', unproved: undefined }],
    ['joined', '', 'UPSERT INTO % (id) VALUES (7)', { unproved: expect.stringMatching(/holds 4 rows.*another/) }],
    ['expired', `WITH (${TTL})`, 'DELETE FROM % WHERE id = 0', { unproved: expect.stringMatching(/holds 2.*TTL/) }],
    ['robbed', '', 'DELETE FROM % WHERE id = 0', { state: 'failed', published: 'part' }],
  ])('counts the table that it has refilled: %s', async (table, options, change, outcome) => {
    await rig.table(table, 9, { more: 'seen Timestamp', options });
    if (change) beforeStep(PUBLISHING, () => rig.client.query(change.replace('%', table)));
    const progress = await rig.run(load(table, inPlace));
    expect({ unproved: undefined, ...progress.nodes.load }).toMatchObject(outcome);
    expect(progress.resumable).toBeFalsy();
  });

  test('gives a silent server no more than its retries', async () => {
    const table = await rig.table('unanswered');
    rig.double.faults.push({ method: 'BulkUpsert', status: status.DEADLINE_EXCEEDED, times: Infinity });
    expect(await rig.failure(load(table, { maxRetries: 2 }))).toMatch(/did not answer in time/);
    expect(rig.calls('BulkUpsert')).toHaveLength(3);
  });
});

describe('a read', () => {
  const halves = { partitionColumn: 'id', numPartitions: 2, concurrency: 1 };
  const remake = (table) =>
    rig.client.query(
      `DROP TABLE ${table}; CREATE TABLE ${table} ${PLAIN}; UPSERT INTO ${table} (id, label) VALUES (0, "a"), (9, "b")`,
    );
  const REMADE = [
    ['0', 'a'],
    ['9', 'b'],
  ];

  test('is not disturbed by writes, or by a new column', async () => {
    const table = await rig.table('busy', 10);
    const change = `DELETE FROM ${table} WHERE id = 0 OR id = 9; ALTER TABLE ${table} ADD COLUMN note Utf8`;
    beforeStep(/^read\/1$/, () => rig.client.query(change));
    expect(await rig.readBack(read(table, halves))).toEqual(numberedRows(9));
  });

  test('of a split query starts over when a table that it names is replaced', async () => {
    const table = await rig.table('named', 10);
    beforeStep(/^read\/1$/, () => remake(table));
    expect(await rig.readBack(read(undefined, { query: `SELECT * FROM \`${table}\``, ...halves }))).toEqual(REMADE);
  });

  test('starts over when a stream that was cut would go on in another table', async () => {
    const table = await rig.table('continued', 10);
    rig.double.limits.partRows = 2;
    rig.double.faults.push(
      { method: 'ExecuteQuery', status: 'UNAVAILABLE', after: 1 },
      { method: 'ExecuteQuery', before: () => remake(table) },
    );
    expect(await rig.readBack(read(table))).toEqual(REMADE);
  });

  test('starts over when the table is emptied before it is resumed', async () => {
    const table = await rig.table('drained', 10);
    interruptAt(/^read\/1$/);
    const go = start({ rows: read(table, halves), load: write(await rig.table('drained_copy')) });
    expect((await go()).resumable).toBe(true);
    await rig.client.query(`DELETE FROM ${table}`);
    expect([(await go()).error, await rig.rows('drained_copy')]).toEqual([undefined, []]);
  });
});
