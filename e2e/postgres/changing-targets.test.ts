import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { beforeStep, PUBLISHING } from '@/e2e/support/before-step';
import { sql, usePostgres, write } from './use-postgres';
import { connectWitness } from './witness';

const { query, run, succeed, failure, server, warnings } = usePostgres();
const rows = sql("SELECT range::INTEGER AS id, 'new' AS v FROM range(1, 4)");
const NEW = ['1 new', '2 new', '3 new'];
const OLD = ['1 old', '2 old'];
const all = async (table = 't') => (await query(`SELECT id || ' ' || v FROM ${table} ORDER BY 1`)).flat();
const make = (more = '', key = 'PRIMARY KEY') =>
  query(`DROP TABLE IF EXISTS t, other CASCADE; CREATE TABLE t (id integer ${key}, v text);
    INSERT INTO t VALUES (1, 'old'), (2, 'old'); ${more}`);
const trigger = (when, body, name = 'meddle') =>
  `CREATE OR REPLACE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; END $$;
   CREATE TRIGGER ${name} ${when} ON t FOR EACH ROW EXECUTE FUNCTION ${name}();`;

/** Begins a transaction, and commits it once a load waits for one of its locks. */
async function commitWhenAwaited(statements) {
  const other = await connectWitness(server.url);
  onTestFinished(() => other.close());
  await other.query(`BEGIN; ${statements}`);
  void vi
    .waitUntil(async () => (await query('SELECT FROM pg_locks WHERE NOT granted')).length > 0, 60_000)
    .then(() => other.query('COMMIT'));
}

describe('a change during the load', () => {
  test.each([
    [{}, PUBLISHING],
    [{ staging: false }, /^send\//],
  ])('that is still open when the load takes its lock is seen, with %o', async (settings, step) => {
    await query('DROP TABLE IF EXISTS t; CREATE TABLE t (v numeric(9,2))');
    beforeStep(step, () => commitWhenAwaited('ALTER TABLE t ALTER v TYPE numeric(9,0)'));
    expect(await failure({ rows: sql('SELECT 1.25 AS v'), load: write('t', settings) })).toMatch(
      /"v" became numeric\(9,0\).*Nothing was written/,
    );
    expect(await query('TABLE t')).toEqual([]);
  });

  test('that is creating the table has an ignoring load skipped', async () => {
    await query('DROP TABLE IF EXISTS t');
    beforeStep(PUBLISHING, () => commitWhenAwaited("CREATE TABLE t AS SELECT 7 AS id, 'theirs' AS v"));
    const { nodes, rowsWritten } = await succeed({ rows, load: write('t', { mode: 'ignore' }) });
    expect([nodes.load?.state, rowsWritten, await all()]).toEqual(['skipped', 0, ['7 theirs']]);
  });

  const recreate = { mode: 'overwrite', overwriteBy: 'recreate' };
  test.each([
    ['ALTER TABLE t RENAME TO other', {}, /it was dropped/],
    ['ALTER TABLE t RENAME TO other; CREATE VIEW t AS TABLE other', {}, /it is now a view/],
    ['ALTER TABLE t ADD n integer NOT NULL DEFAULT 0; ALTER TABLE t ALTER n DROP DEFAULT', {}, /"n" needs a value/],
    ['ALTER TABLE t DROP CONSTRAINT t_pkey', { mode: 'upsert' }, /no longer has a primary key on "id"/],
    ['CREATE RULE r AS ON INSERT TO t DO INSTEAD NOTHING', {}, /the rule "r" was added/],
    ['CREATE INDEX by_v ON t (v)', recreate, /undo a change to the index by_v/],
    ["COMMENT ON TABLE t IS 'mine'", recreate, /undo a change to its comments/],
  ])('%s stops a load with %o', async (change, settings, message) => {
    await make();
    onTestFinished(() => query('DROP TABLE IF EXISTS other CASCADE'));
    beforeStep(PUBLISHING, () => query(change));
    const { error, resumable } = await run({ rows, load: write('t', settings) });
    expect([error?.message, resumable]).toEqual([expect.stringMatching(message), false]);
    expect(await all(change.includes('other') ? 'other' : 't')).toEqual(OLD);
  });

  test('that creates the table with other types stops the load', async () => {
    await query('DROP TABLE IF EXISTS t');
    beforeStep(PUBLISHING, () => query('CREATE TABLE t (id real, v text)'));
    expect(await failure({ rows, load: write('t') })).toMatch(/it was created; "id" became real/);
  });
});

describe('row-level security', () => {
  async function asAnalyst(policies, settings, key?) {
    await make(
      `DO $$ BEGIN CREATE USER analyst PASSWORD 'analysing'; EXCEPTION WHEN duplicate_object THEN END $$;
      GRANT ALL ON SCHEMA public TO analyst; GRANT ALL ON t TO analyst; ALTER TABLE t ENABLE ROW LEVEL SECURITY;
      CREATE POLICY adds ON t FOR INSERT WITH CHECK (true); ${policies}`,
      key,
    );
    return run({ rows, load: write('t', settings) }, server.url.replace('loader:secret', 'analyst:analysing'));
  }
  const overwrite = { mode: 'overwrite' };

  test.each([
    ['CREATE POLICY p ON t FOR SELECT USING (true)', overwrite, /still had 2 rows.*row-level security/],
    ['CREATE POLICY p ON t USING (id = 1)', overwrite, /still had 1 row .*the policy "p"/],
    ['', overwrite, /neither see nor delete/],
    ['CREATE POLICY p ON t FOR SELECT USING (true)', { mode: 'upsert', keys: ['id'] }, /2 rows .* kept the old values/],
  ])('with "%s", %o is rolled back', async (policies, settings, message) => {
    const { error } = await asAnalyst(policies, settings, settings.keys && '');
    expect([error?.message, await all()]).toEqual([expect.stringMatching(message), OLD]);
  });

  test.each([
    ['CREATE POLICY p ON t USING (id < 9)', overwrite],
    ['', { ...overwrite, overwriteBy: 'truncate' }],
  ])('with "%s", %o is proved', async (policies, settings) => {
    const { error, nodes } = await asAnalyst(policies, settings);
    expect([error, nodes.load?.unproved, await all()]).toEqual([undefined, undefined, NEW]);
  });
});

describe('triggers', () => {
  const AUDIT = `CREATE TABLE other (LIKE t); ${trigger('AFTER INSERT OR UPDATE', 'INSERT INTO other VALUES (NEW.*); RETURN NULL', 'audit')}`;

  test.each(['overwrite', 'upsert'])('that only keep an audit leave an %s proved', async (mode) => {
    await make(AUDIT);
    const { nodes } = await succeed({ rows, load: write('t', { mode }) });
    expect([nodes.load?.unproved, await all(), await all('other')]).toEqual([undefined, NEW, NEW]);
  });

  test('that keep an audit do not excuse one that drops a row', async () => {
    await make(AUDIT + trigger('BEFORE INSERT', 'RETURN CASE WHEN NEW.id <> 2 THEN NEW END'));
    expect(await failure({ rows, load: write('t', { mode: 'overwrite' }) })).toMatch(/took 2 of the 3 rows/);
  });

  test('that put the old values back make an upsert say so', async () => {
    await make(trigger('BEFORE UPDATE', 'RETURN OLD'));
    const { nodes } = await succeed({ rows, load: write('t', { mode: 'upsert' }) });
    expect(nodes.load?.unproved).toMatch(/other values than were sent in 2 rows/);
  });

  test('that route rows elsewhere are reported by a load without staging too', async () => {
    await make(
      `CREATE TABLE other (LIKE t); ${trigger('BEFORE INSERT', 'INSERT INTO other VALUES (NEW.*); RETURN NULL')}`,
    );
    const { nodes } = await succeed({ rows, load: write('t', { staging: false }) });
    expect([nodes.load?.unproved, await all('other')]).toEqual([expect.stringMatching(/routed to other/), NEW]);
  });
});

describe('other tables', () => {
  test.each(['overwrite', 'upsert'])('that inherit are reached by an %s only if the user says so', async (mode) => {
    await make("CREATE TABLE other (extra text) INHERITS (t); INSERT INTO other VALUES (3, 'child')");
    expect(await failure({ rows, load: write('t', { mode }) })).toMatch(
      /inherit from it \(other\).*"includeChildTables"/,
    );
    expect(await all('other')).toEqual(['3 child']);
    const load = write('t', { mode, includeChildTables: true });
    await succeed({ rows, load });
    expect([await all(), await warnings({ rows, load })]).toEqual([NEW, '']);
  });

  test('that follow a column do not stop an upsert which leaves its values as they are', async () => {
    await make(`UPDATE t SET v = id; ALTER TABLE t ADD UNIQUE (v);
      CREATE TABLE other (id integer, v text REFERENCES t (v) ON UPDATE CASCADE); INSERT INTO other VALUES (9, '1')`);
    await succeed({
      rows: sql(`SELECT id, id::VARCHAR AS v FROM (${rows.query})`),
      load: write('t', { mode: 'upsert' }),
    });
    expect([await all(), await all('other')]).toEqual([['1 1', '2 2', '3 3'], ['9 1']]);
  });
});

test('a user who may insert into some columns only can append', async () => {
  await make(
    "CREATE USER narrow PASSWORD 'narrowly'; GRANT CREATE ON SCHEMA public TO narrow; GRANT INSERT (id, v) ON t TO narrow",
    '',
  );
  await succeed({ rows, load: write('t') }, server.url.replace('loader:secret', 'narrow:narrowly'));
  expect(await all()).toEqual([...OLD, ...NEW].sort());
});
