import { beforeAll, describe, expect, test, vi } from 'vitest';
import { beforeStep, interruptAt } from '@/e2e/support/before-step';
import { killAt } from '@/e2e/support/kill-at';
import { runHere } from '@/e2e/support/run-here';
import { documentOf } from '@/e2e/support/workbench';
import { read, usePostgres, write } from './use-postgres';
import { connectWitness } from './witness';

const { query, succeed, failure, preview, project, server, ask, warnings } = usePostgres();
const WAIT = { timeout: 30_000, interval: 20 };
const sessions = (condition) =>
  query(`SELECT pid FROM pg_stat_activity WHERE application_name = 'Millrace' AND ${condition}`);
const waitFor = (condition, count) =>
  vi.waitFor(async () => expect(await sessions(condition)).toHaveLength(count), WAIT);
const tally = async (table) =>
  (await query(`SELECT count(*), count(DISTINCT id), min(version), max(version) FROM ${table}`))[0];

/** 3,000 rows of version 1, and no copy of them. */
const makeSource = () =>
  query(`DROP TABLE IF EXISTS source, copy CASCADE;
    CREATE TABLE source AS SELECT id, 1 AS version FROM generate_series(1, 3000) AS id; ANALYZE source`);

describe('partitions', () => {
  test('a table is split by its pages, also across its own partitions', async () => {
    await query(`CREATE TABLE parted (id integer, version integer) PARTITION BY HASH (id);
      CREATE TABLE even PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 0);
      CREATE TABLE odd PARTITION OF parted FOR VALUES WITH (MODULUS 2, REMAINDER 1);
      INSERT INTO parted SELECT generate_series(1, 6000), 1; ANALYZE parted`);
    const { nodes } = await succeed({ rows: read({ table: 'parted', rowsPerPartition: 1000 }), load: write('paged') });
    expect([nodes.rows?.partitions?.total, await tally('paged')]).toEqual([6, ['6000', '6000', '1', '1']]);
  });

  test.each([
    ['date', "'2024-01-01'::date + n", "'infinity', '-infinity', '0044-03-15 BC'"],
    ['timestamptz', 'to_timestamp(n * 1000.5)', "'infinity', '20000-01-01', '0044-03-15 BC'"],
    ['real', 'n / 7.0', "'NaN', '-Infinity', '3e38'"],
    ['numeric', 'n / 4.0', '0, 1, 2'],
    ['bigint', 'n * 9e16', '-9223372036854775808, 9223372036854775807, 0'],
  ])('a query is split by %s, odd values and all', async (type, ordinary, odd) => {
    const select = `SELECT (${ordinary})::${type} AS v FROM generate_series(1, 100) AS n UNION ALL SELECT unnest(ARRAY[${odd}, NULL]::${type}[])`;
    const { nodes } = await succeed({
      rows: read({ query: select, partitionColumn: 'v', numPartitions: 3 }),
      load: write(`by_${type}`),
    });
    expect(nodes.rows).toMatchObject({ rows: 104, partitions: { total: 3 } });
    expect(await query(`(${select}) EXCEPT ALL TABLE by_${type}`)).toEqual([]);
  });

  test('settings that cannot be honoured are refused', async () => {
    const fails = (settings) =>
      failure({ rows: read({ query: "SELECT 'a' AS v", ...settings }), load: write('never') });
    expect(await fails({ numPartitions: 2 })).toMatch(/only by a column/);
    expect(await fails({ partitionColumn: 'v' })).toMatch(/number, date or timestamp/);
    expect(await fails({ lowerBound: 1 })).toMatch(/Name the partition column/);
    expect(await fails({ changedSource: 'continue' })).toMatch(/needs a partition column/);
  });
});

describe('the snapshot', () => {
  /** Reads one partition after the other, and does something while the first waits at a gate. */
  async function readWhile(meanwhile) {
    await makeSource();
    await query('SELECT pg_advisory_lock(1)');
    const gated = 'SELECT * FROM source WHERE (SELECT pg_advisory_xact_lock_shared(1)) IS NOT NULL';
    const rows = read({
      query: gated,
      partitionColumn: 'id',
      lowerBound: 1,
      upperBound: 3000,
      numPartitions: 3,
      concurrency: 1,
    });
    const running = succeed({ rows, load: write('copy') });
    await waitFor("wait_event = 'advisory'", 1);
    await meanwhile();
    await query('SELECT pg_advisory_unlock(1)');
    await running;
    return tally('copy');
  }
  const reverse = () => query('UPDATE source SET id = 3001 - id, version = 2');

  test('hides what is written during the read', async () => {
    expect(await readWhile(reverse)).toEqual(['3000', '3000', '1', '1']);
  });

  test('outlasts the connection of a partition', async () => {
    const dropReader = async () =>
      query('SELECT pg_terminate_backend($1)', (await sessions("wait_event = 'advisory'"))[0]);
    expect(await readWhile(() => reverse().then(dropReader))).toEqual(['3000', '3000', '1', '1']);
  });

  test('when lost while rows change, is taken again and all is read anew', async () => {
    const dropHolder = async () =>
      query('SELECT pg_terminate_backend($1, 10000)', (await sessions("query LIKE '%pg_export_snapshot%'"))[0]);
    expect(await readWhile(() => reverse().then(dropHolder))).toEqual(['3000', '3000', '2', '2']);
  });

  test.each([{}, { numPartitions: 3 }])(
    'is taken after a TRUNCATE and refill that was under way, with %o',
    async (split) => {
      await makeSource();
      const other = await connectWitness(server.url);
      await other.query('BEGIN; TRUNCATE source; INSERT INTO source SELECT generate_series(1, 900), 2');
      const running = succeed({ rows: read({ table: 'source', ...split }), load: write('copy') });
      await waitFor("wait_event_type = 'Lock'", 1);
      await other.query('COMMIT');
      await Promise.all([running, other.close()]);
      expect(await tally('copy')).toEqual(['900', '900', '2', '2']);
    },
  );

  test.each([
    ['goes on if the table is as it was', 'CREATE TEMP TABLE unrelated ()', {}, ['3000', '3000', '1', '1'], false],
    ['starts over if rows were updated', 'UPDATE source SET version = 2', {}, ['3000', '3000', '2', '2'], true],
    [
      'starts over if rows have moved',
      'CREATE INDEX down ON source (id DESC); CLUSTER source USING down',
      {},
      ['3000', '3000', '1', '1'],
      true,
    ],
    [
      'goes on regardless if told to',
      'UPDATE source SET version = 2',
      { partitionColumn: 'id', changedSource: 'continue' },
      ['3000', '3000', '1', '2'],
      false,
    ],
  ])('on a resume %s', async (_, change, settings, expected, startsOver) => {
    await makeSource();
    const nodes = {
      rows: read({ table: 'source', numPartitions: 3, concurrency: 1, ...settings }),
      load: write('copy'),
    };
    const connections = { db: server.url };
    expect((await project.run(nodes, { connections, env: killAt('after-intent', 'read/1') })).code).toBeNull();
    await query(change);
    const [[before]] = await query("SELECT oid FROM pg_class WHERE relname ~ '^_millrace_[0-9a-f]+$'");
    expect((await project.run(nodes, { connections, resume: true })).code).toBe(0);
    expect(await tally('copy')).toEqual(expected);
    // The staging table becomes the target, unless the run has thrown it away.
    expect((await query("SELECT 'copy'::regclass::oid"))[0][0] !== before).toBe(startsOver);
  });
});

describe('a source that changes where no snapshot sees it', () => {
  test.each([{ table: 'source' }, { query: 'TABLE source' }])(
    'is read anew if a column of %o gets more decimal places after it was described',
    async (from) => {
      await query('DROP TABLE IF EXISTS source, copy; CREATE TABLE source AS SELECT 1.2::numeric(9,1) AS v');
      beforeStep(/^read\//, () => query('ALTER TABLE source ALTER v TYPE numeric(9,3); UPDATE source SET v = 1.255'));
      await succeed({ rows: read(from), load: write('copy') });
      expect(await query('TABLE copy')).toEqual([['1.255']]);
    },
  );

  test('is read anew if a partition with older rows is attached', async () => {
    await query(`DROP TABLE IF EXISTS source, copy; CREATE TABLE source (id integer, version integer) PARTITION BY LIST (version);
      CREATE TABLE first PARTITION OF source FOR VALUES IN (1); INSERT INTO source SELECT generate_series(1, 30), 1;
      CREATE TABLE second AS SELECT generate_series(1, 30) AS id, 2 AS version`);
    beforeStep(/^read\/1$/, () => query('ALTER TABLE source ATTACH PARTITION second FOR VALUES IN (2)'));
    const rows = read({ table: 'source', partitionColumn: 'id', numPartitions: 2, concurrency: 1 });
    await succeed({ rows, load: write('copy') });
    expect(await tally('copy')).toEqual(['60', '30', '1', '2']);
  });

  test('is read anew after a TRUNCATE, even by a resume that is told to go on', async () => {
    await makeSource();
    const split = { partitionColumn: 'id', numPartitions: 2, concurrency: 1, changedSource: 'continue' };
    const run = runHere(project, { rows: read({ query: 'TABLE source', ...split }), load: write('copy') });
    interruptAt(/^read\/1$/);
    expect((await run.go({ db: server.url })).resumable).toBe(true);
    await query('TRUNCATE source; INSERT INTO source SELECT generate_series(1, 3000), 2');
    expect((await run.go({ db: server.url })).error).toBeUndefined();
    expect(await tally('copy')).toEqual(['3000', '3000', '2', '2']);
  });
});

describe('pushdown', () => {
  beforeAll(() =>
    query(`CREATE COLLATION anycase (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
      CREATE TYPE level AS ENUM ('low', 'high');
      CREATE TABLE odd_values (id integer, word text COLLATE anycase, code char(3), level level, ratio real, at timestamptz, day date, cash money);
      INSERT INTO odd_values VALUES (1, 'a', 'a', 'low', 'NaN', '2024-01-01 00:00+00', '0044-03-15 BC', 1.5),
        (2, 'A', 'a\t', 'high', 0.1, '2024-01-01 00:00+05:45', 'infinity', 2), (3, 'B', 'abc', NULL, '-Infinity', 'infinity', '2024-01-01', NULL)`),
  );
  const rows = read({ table: 'odd_values' });
  const pushed = async (nodes) => JSON.stringify((await ask('analyse', { document: documentOf(nodes) })).nodes.rows);

  test.each([
    ["word = 'a'", [1]],
    ["word < 'a'", [2, 3]],
    ["starts_with(word, 'A')", [2]],
    ["code = 'a'", []],
    ["code = 'a  '", [1]],
    ["code < 'a  '", [2]],
    ["ends_with(code, ' ')", [1, 2]],
    ["level < 'low'", [2]],
    ["level <> 'unknown'", [1, 2]],
    ['ratio > 1e30::FLOAT', [1]],
    ['ratio = 0.1::FLOAT', [2]],
    ["ratio = 'nan'::FLOAT", [1]],
    [`"at" < TIMESTAMPTZ '2024-01-01 00:00:00'`, [2]],
    ["day < DATE '0001-01-01'", [1]],
    ["day = DATE 'infinity'", [2]],
    ['cash > 1.5', [2]],
  ])('%s is answered by the server as DuckDB would', async (where, ids) => {
    const nodes = { rows, kept: { type: 'filter', input: 'rows', where } };
    expect((await preview(nodes)).rows.map(([id]) => Number(id))).toEqual(ids);
    expect(await pushed({ ...nodes, load: write('never', { input: 'kept' }) })).toMatch(/WHERE/);
  });

  test('groups and extremes ignore collations and the order of an enum', async () => {
    const measures = ['count(*)', 'min(level)', 'max(ratio)', 'sum(cash)', 'max(code)'].map((expression, index) => ({
      name: `m${index}`,
      expression,
    }));
    const totals = (groupBy) => ({ rows, totals: { type: 'aggregate', input: 'rows', groupBy, measures } });
    expect((await preview(totals([]))).rows).toEqual([['3', 'high', 'nan', '3.50', 'abc']]);
    expect((await preview(totals(['word']))).rows.map(([word]) => word).sort()).toEqual(['A', 'B', 'a']);
  });

  test('equality of text can use an index, and text that the database cannot store is not sent to it', async () => {
    await query("CREATE DATABASE latin ENCODING 'LATIN9' LOCALE_PROVIDER libc LOCALE 'C' TEMPLATE template0");
    const url = server.url.replace(/postgres$/, 'latin');
    const latin = await connectWitness(url);
    await latin.query(`CREATE TABLE words AS SELECT unnest('{€,é}'::text[]) AS word UNION ALL SELECT generate_series(1, 5000)::text;
      CREATE INDEX by_word ON words (word); ANALYZE words`);
    const kept = async (where) => {
      const file = { type: 'file.write', input: 'kept', path: 'kept.json' };
      await succeed({ rows: read({ table: 'words' }), kept: { type: 'filter', input: 'rows', where }, file }, url);
      return JSON.parse(project.read('kept.json')).map(({ word }) => word);
    };
    expect([await kept("word > 'é'"), await kept("word IN ('🙂', 'é')"), await kept("word = '77'")]).toEqual([
      ['€'],
      ['é'],
      ['77'],
    ]);
    const scans = "SELECT idx_scan > 0 FROM pg_stat_user_indexes WHERE indexrelname = 'by_word'";
    await vi.waitFor(async () => expect(await latin.query(scans)).toEqual([['t']]), WAIT);
    await latin.close();
  });
});

describe('a query', () => {
  test('takes parameters as values, except inside its strings and comments', async () => {
    const parameters = {
      text: { type: 'text', default: "\\'; --" },
      n: { type: 'integer', default: -1 },
      at: { type: 'timestamp', default: '2024-01-01T00:00' },
    };
    const select = `SELECT $text AS a, 1-$n AS b, $at AS c, $q$ $n $q$ AS d, E'\\'$n' AS e /* $x /* $y */ */; -- $z`;
    expect((await preview({ rows: read({ query: select }) }, { parameters })).rows).toEqual([
      ["\\'; --", '2', '2024-01-01 00:00:00+00', ' $n ', "'$n"],
    ]);
  });

  test.each([
    ['SELECT 1; SELECT 2', /one SELECT/],
    ["SELECT nextval('counter')", /read-only transaction/],
    ['SELECT 1 AS a, 2 AS "A"', /Two columns/],
    ['SELECT nope', /column "nope" does not exist/],
    ['SELECT 1 / (50000 - n) AS v FROM generate_series(1, 60000) AS n', /division by zero/],
  ])('%s fails, and says why', async (select, message) => {
    await query('CREATE SEQUENCE IF NOT EXISTS counter');
    expect(await failure({ rows: read({ query: select }), load: write('never') })).toMatch(message);
  });

  const sleeper = (settings = {}) => ({
    rows: read({ query: 'SELECT pg_sleep(600)::text AS v', ...settings }),
    load: write('never'),
  });

  test('is stopped by its timeout', async () => {
    expect(await failure(sleeper({ queryTimeout: 0.5 }))).toMatch(/statement timeout/);
  });

  test('is stopped by its timeout while it waits for a lock', async () => {
    await makeSource();
    const other = await connectWitness(server.url);
    await other.query('BEGIN; LOCK TABLE source');
    const rows = read({ query: 'TABLE source', queryTimeout: 0.2 });
    expect(await failure({ rows, load: write('never') })).toMatch(/statement timeout/);
    await other.close();
  });

  test('has no use for rowsPerPartition, nor without a plain numeric for numericScale', async () => {
    const rows = read({ query: 'SELECT 1 AS id', rowsPerPartition: 10, numericScale: 2 });
    expect((await warnings({ rows })).match(/\w+(?=" has no effect)/g)).toEqual(['numericScale', 'rowsPerPartition']);
  });

  test('is stopped on the server by a cancel', async () => {
    const cancel = new AbortController();
    const running = runHere(project, sleeper()).go({ db: server.url }, cancel.signal);
    await waitFor("wait_event = 'PgSleep'", 1);
    cancel.abort();
    expect((await running).status).toBe('cancelled');
    await waitFor("wait_event = 'PgSleep'", 0);
    const log =
      "SELECT encode(pg_read_binary_file(pg_current_logfile('csvlog')), 'escape') LIKE '%canceling statement due to user' || ' request%'";
    await vi.waitFor(async () => expect(await query(log)).toEqual([['t']]), WAIT);
  });

  test('does not outlive a run that is killed', async () => {
    let child;
    const running = project.run(sleeper(), {
      connections: { db: server.url },
      onStart: (started) => (child = started),
    });
    await waitFor("wait_event = 'PgSleep'", 1);
    child.kill('SIGKILL');
    await running;
    await waitFor("wait_event = 'PgSleep'", 0);
  });
});
