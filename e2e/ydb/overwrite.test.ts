import { describe, expect, test } from 'vitest';
import { runHere } from '@/e2e/support/run-here';
import { numbered, numberedRows, write, YdbRig } from './rig';

const rig = new YdbRig();

describe('an overwrite', () => {
  const overwrite = (table, settings) => ({
    rows: numbered(3),
    load: write(table, { mode: 'overwrite', ...settings }),
  });

  test('keeps indexes, TTL, defaults, shards, settings, grants and owner', async () => {
    rig.double.database.grants = [{ subject: 'staff', permissionNames: ['ydb.generic.read'] }];
    const table = await rig.table('kept/all', 9, {
      more: 'seen Timestamp, state Utf8 NOT NULL DEFAULT "new", INDEX a GLOBAL UNIQUE ON (label) COVER (state), INDEX b GLOBAL ASYNC ON (seen)',
      options:
        'WITH (TTL = Interval("P7D") ON seen, PARTITION_AT_KEYS = (2, 5), KEY_BLOOM_FILTER = ENABLED, AUTO_PARTITIONING_BY_LOAD = ENABLED)',
    });
    await rig.client.query(`GRANT 'ydb.generic.read' ON \`${table}\` TO analyst`);
    rig.double.database.table(`/local/${table}`).owner = 'shop';
    const before = await rig.client.describe(table);
    expect((await rig.succeed(overwrite(table))).load.guarantee).toBe('atomic');
    const after = await rig.client.describe(table);
    after.self.createdAt = before.self.createdAt;
    expect(after).toEqual(before);
    expect([
      before.indexes.length,
      before.ttlSettings.dateTypeColumn.expireAfterSeconds,
      before.self.permissions.length,
    ]).toEqual([2, 604_800, 1]);
    expect(await rig.rows(table, 'id, state')).toEqual(numberedRows(3).map(([id]) => [id, 'new']));
  });

  test("does not open a table that is cut off from its directory's grants", async () => {
    const table = await rig.table('private');
    rig.double.database.grants = [{ subject: 'staff', permissionNames: ['ydb.generic.read'] }];
    rig.double.database.table(`/local/${table}`).inheritsGrants = false;
    await rig.succeed(overwrite(table));
    expect([(await rig.client.describe(table)).self.effectivePermissions, await rig.rows(table)]).toEqual([
      [],
      numberedRows(3),
    ]);
  });

  test('stands when the owner cannot be given the new table', async () => {
    const table = await rig.table('orphaned', 9);
    rig.double.database.table(`/local/${table}`).owner = 'gone';
    rig.double.faults.push({ method: 'ModifyPermissions', status: 'PRECONDITION_FAILED' });
    await rig.succeed(overwrite(table));
    expect([rig.calls('ModifyPermissions').length, await rig.rows(table)]).toEqual([1, numberedRows(3)]);
  });

  test('in place deletes a batch at a time, whatever NULLs the keys have', async () => {
    await rig.client.query('CREATE TABLE large (id Int64, label Utf8, PRIMARY KEY (label, id))');
    await rig.client.insert(
      'large',
      [null, '', 'x'].flatMap((label) => [null, '7', '8'].map((id) => [id, label])),
    );
    rig.double.database.traits.mostDeletedRows = 2;
    await rig.succeed(overwrite('large', { overwriteBy: 'delete', batchSize: 2 }));
    expect(await rig.rows('large')).toEqual(numberedRows(3));
  });

  test.each([
    ['changefeed', '', "ADD CHANGEFEED feed WITH (MODE = 'UPDATES', FORMAT = 'JSON')"],
    ['serial column', 'place Serial', ''],
    ['index', 'INDEX near GLOBAL USING vector_kmeans_tree ON (label)', ''],
  ])('of a table whose %s cannot be copied is done only in place', async (what, more, alter) => {
    const table = await rig.table(`special_${what.length}`, 5, { more });
    if (alter) await rig.client.query(`ALTER TABLE ${table} ${alter}`);
    expect(await rig.failure(overwrite(table))).toMatch(new RegExp(`${what}.*cannot be overwritten atomically`));
    await rig.succeed(overwrite(table, { overwriteBy: 'delete' }));
    expect(await rig.rows(table)).toEqual(numberedRows(3));
  });

  test('in place does not empty the table again when it is resumed', async () => {
    const table = await rig.table('in_place', 9);
    let sent = 0;
    rig.double.faults.push({ method: 'BulkUpsert', when: () => ++sent === 2, status: 'UNAVAILABLE' });
    const run = runHere(
      rig.project,
      overwrite(table, { overwriteBy: 'delete', batchSize: 1, concurrency: 1, maxRetries: 0 }),
    );
    expect(await run.go({ db: rig.double.url })).toMatchObject({ status: 'failed', resumable: true });
    expect((await run.go({ db: rig.double.url })).error).toBeUndefined();
    expect(await rig.rows(table)).toEqual(numberedRows(3));
  });

  test('renames once when the answer to the rename is lost', async () => {
    const table = await rig.table('undetermined', 9);
    rig.double.faults.push({ method: 'RenameTables', status: 'UNDETERMINED', after: 'all' });
    await rig.succeed(overwrite(table));
    expect([await rig.rows(table), rig.calls('RenameTables').length]).toEqual([numberedRows(3), 1]);
  });

  test.each([
    [
      'gains an index',
      (table) => ({
        method: 'BulkUpsert',
        before: () => rig.client.query(`ALTER TABLE ${table} ADD INDEX late GLOBAL ON (label)`),
      }),
      /has changed .*: it got the index "late"/,
    ],
    ['loses staged rows', () => ({ method: 'BulkUpsert', after: 'half' }), /3 rows were sent .* holds 1/],
    [
      'may not be replaced',
      () => ({ method: 'RenameTables', status: 'UNAUTHORIZED' }),
      /cannot take the place.*UNAUTHORIZED/,
    ],
  ])('leaves a table as it is that %s', async (what, fault, problem) => {
    const table = await rig.table(what.replaceAll(' ', '_'), 9);
    rig.double.faults.push(fault(table));
    expect(await rig.run(overwrite(table))).toMatchObject({
      resumable: false,
      error: { message: expect.stringMatching(problem) },
    });
    expect([await rig.rows(table), (await rig.client.list()).filter((name) => name.includes('millrace'))]).toEqual([
      numberedRows(9),
      [],
    ]);
  });
});
