import { expect, test } from 'vitest';
import { startFaultProxy } from '@/e2e/support/fault-proxy';
import { runHere } from '@/e2e/support/run-here';
import { typedTable } from '@/e2e/support/workbench';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { labelled, labelledNode, NEW_NODE, SCENARIOS, type Rig } from './rig';
import type { TableShape } from './subject';

const AWKWARD_SHAPE: TableShape = {
  id: 'BIGINT',
  small: 'INTEGER',
  label: 'VARCHAR',
  amount: 'DECIMAL(20,4)',
  ratio: 'DOUBLE',
  flag: 'BOOLEAN',
  day: 'DATE',
  seen: 'TIMESTAMP',
};
const AWKWARD = [
  [
    '-9223372036854775808',
    '-2147483648',
    '',
    '-9999999999999999.9999',
    '-1.7976931348623157e+308',
    'false',
    '1970-01-01',
    '1970-01-01 00:00:00.000001',
  ],
  ['1', null, null, null, null, null, null, null],
  ['2', '0', 'it\'s "q" \\N \t\r\n, ', '0.0001', '0.1', 'true', '2024-02-29', '2024-03-31 02:30:00'],
  [
    '9007199254740993',
    '1',
    'Ünï Рига 備考 🙂',
    '1.1300',
    '2.2250738585072014e-308',
    'true',
    '2038-01-20',
    '2024-10-27 01:30:00.123456',
  ],
  [
    '9223372036854775807',
    '2147483647',
    'NULL',
    '9999999999999999.9999',
    '0.30000000000000004',
    'false',
    '2100-12-31',
    '2100-12-31 23:59:59.999999',
  ],
];

/** Modes, exact values, refusals, partitions and concurrency, with nothing going wrong on the way. */
export function testBasics(rig: Rig): void {
  const run = (nodes: PipelineDocument['nodes'], url = rig.url) => runHere(rig.project, nodes).go({ db: url });
  async function succeed(nodes: PipelineDocument['nodes']) {
    const progress = await run(nodes);
    expect(progress.error).toBeUndefined();
    return progress;
  }

  test.each(SCENARIOS)('$mode loads the rows and leaves nothing else', async (scenario) => {
    const table = await rig.target(scenario);
    const { nodes } = await succeed({
      rows: NEW_NODE,
      load: rig.write(table, { mode: scenario.mode, ...rig.subject.chunksOf(15) }),
    });
    expect(await rig.rows(table)).toEqual(scenario.after);
    expect(nodes.load).toMatchObject({
      state: 'done',
      rows: 40,
      guarantee: expect.stringMatching(/atomic|exactly once/),
    });
    expect(nodes.load?.partitions?.total).toBeGreaterThan(1);
    expect(await rig.witness.leftovers()).toEqual([]);
  });

  test.each(['append', 'overwrite', 'upsert'])('%s creates a missing table, also for no rows', async (mode) => {
    const table = await rig.table();
    await succeed({ rows: labelledNode('new', 1, 0), load: rig.write(table, { mode }) });
    expect(await rig.rows(table)).toEqual([]);
    await succeed({ rows: NEW_NODE, load: rig.write(table, { mode }) });
    expect(await rig.rows(table)).toEqual(labelled('new', 11, 50));
  });

  test('error and ignore leave a table that exists as it is', async () => {
    const table = await rig.table(labelled('old', 1, 3));
    expect((await run({ rows: NEW_NODE, load: rig.write(table, { mode: 'error' }) })).error).toMatchObject({
      node: 'load',
      message: expect.stringContaining(table),
    });
    expect((await succeed({ rows: NEW_NODE, load: rig.write(table, { mode: 'ignore' }) })).nodes.load?.state).toBe(
      'skipped',
    );
    expect(await rig.rows(table)).toEqual(labelled('old', 1, 3));
  });

  test('overwrite with no rows empties the table', async () => {
    const table = await rig.table(labelled('old', 1, 3));
    await succeed({ rows: labelledNode('new', 1, 0), load: rig.write(table, { mode: 'overwrite' }) });
    expect(await rig.rows(table)).toEqual([]);
  });

  test('a table can be overwritten from itself', async () => {
    const table = await rig.table(labelled('old', 1, 9));
    await succeed({
      all: rig.read(table),
      rows: { type: 'filter', input: 'all', where: 'id > 6' },
      load: rig.write(table, { mode: 'overwrite' }),
    });
    expect(await rig.rows(table)).toEqual(labelled('old', 7, 9));
  });

  test('awkward values are written exactly, by name, into a table that exists and one that does not', async () => {
    const [existing, created] = [await rig.table([], { shape: AWKWARD_SHAPE }), await rig.table()];
    const columns = Object.keys(AWKWARD_SHAPE)
      .toReversed()
      .map((column) => ({ column }));
    const typed = typedTable(AWKWARD_SHAPE, AWKWARD);
    await succeed({
      typed,
      rows: { type: 'select', input: 'typed', columns },
      a: rig.write(existing),
      b: rig.write(created),
    });
    expect(await rig.rows(existing, AWKWARD_SHAPE)).toEqual(AWKWARD);
    expect(await rig.rows(created, AWKWARD_SHAPE)).toEqual(AWKWARD);
  });

  test('awkward values are read exactly, in any time zone', async () => {
    const [source, copy] = [await rig.table(AWKWARD, { shape: AWKWARD_SHAPE }), await rig.table()];
    const texts = Object.keys(AWKWARD_SHAPE).map(
      (name) => `CAST(${name === 'seen' ? 'CAST(seen AS TIMESTAMP)' : name} AS VARCHAR) AS ${name}`,
    );
    const nodes = {
      rows: rig.read(source),
      copy: rig.write(copy),
      texts: {
        type: 'sql',
        inputs: { source: 'rows' },
        query: `SELECT ${texts.join(', ')} FROM source ORDER BY source.id`,
      },
      file: { type: 'file.write', input: 'texts', path: 'awkward.json' },
    };
    expect(
      (await rig.project.run(nodes, { connections: { db: rig.url }, env: { TZ: 'Pacific/Chatham' } })).stderr,
    ).toBe('');
    expect((JSON.parse(rig.project.read('awkward.json')) as object[]).map(Object.values)).toEqual(AWKWARD);
    expect(await rig.rows(copy, AWKWARD_SHAPE)).toEqual(AWKWARD);
  });

  test.each([
    ['id', 'NULL::BIGINT'],
    ['small', '2147483648'],
    ['small', '1.5'],
    ['amount', '1.00001'],
    ['amount', '10000000000000000'],
    ['day', "TIMESTAMP '2024-01-01 12:00:00'"],
  ])('a value that %s cannot hold, %s, is refused by column and row', async (column, value) => {
    const table = await rig.table(AWKWARD, { shape: AWKWARD_SHAPE });
    const good = {
      id: 'n + 100',
      small: '1',
      amount: '1',
      day: "DATE '2024-01-01'",
      label: "''",
      ratio: '0.5::DOUBLE',
      flag: 'true',
      seen: "TIMESTAMP '2024-01-01'",
    };
    const items = Object.entries(good).map(
      ([name, sql]) => `${name === column ? `CASE WHEN n = 7 THEN ${value} ELSE ${sql} END` : sql} AS "${name}"`,
    );
    const rows = { type: 'sql', query: `SELECT ${items.join(', ')} FROM range(1, 10) AS numbers(n)` };
    const { error, resumable } = await run({ rows, load: rig.write(table, { mode: 'overwrite' }) });
    expect(error?.message).toMatch(new RegExp(`^1 row has .*"${column}".*\\(row 7[,)].*Nothing was written\\.$`));
    expect([error?.node, resumable, await rig.witness.leftovers()]).toEqual(['load', false, []]);
    expect(await rig.rows(table, AWKWARD_SHAPE)).toEqual(AWKWARD);
  });

  test('rows that the target cannot hold go to its rejects output', async () => {
    const table = await rig.table([]);
    const rows = typedTable({ id: 'HUGEINT', label: 'VARCHAR' }, [
      [1, 'new 1'],
      ['9223372036854775808', 'huge'],
      [2, 'new 2'],
    ]);
    const { nodes } = await succeed({
      rows,
      load: rig.write(table),
      aside: { type: 'file.write', input: 'load.rejects', path: 'aside.json' },
    });
    expect(await rig.rows(table)).toEqual(labelled('new', 1, 2));
    expect(JSON.parse(rig.project.read('aside.json'))).toMatchObject([
      { label: 'huge', reason: expect.stringContaining('"id"') },
    ]);
    expect(nodes.load).toMatchObject({ rows: 2, rejectedRows: 1 });
  });

  test('a failed run does not create its table', async () => {
    const table = await rig.table();
    const rows = {
      type: 'sql',
      query:
        "SELECT id, CASE WHEN id = 30 THEN error('late fault') ELSE 'x' END AS label FROM range(50) AS numbers(id)",
    };
    expect((await run({ rows, load: rig.write(table) })).error).toMatchObject({
      node: 'rows',
      message: expect.stringMatching(/late fault/i),
    });
    expect([await rig.rows(table), await rig.witness.leftovers()]).toEqual([undefined, []]);
  });

  test.each([{}, { lowerBound: 20, upperBound: 30 }])(
    'partitions with bounds %o lose no row, NULLs included',
    async (bounds) => {
      const shape: TableShape = { id: 'BIGINT', part: 'INTEGER' };
      const rows = Array.from({ length: 60 }, (_, id) => [String(id), id % 7 === 0 ? null : String(id - 5)]);
      const [source, copy] = [await rig.table(rows, { shape }), await rig.table()];
      const { nodes } = await succeed({
        rows: rig.read(source, { partitionColumn: 'part', numPartitions: 4, ...bounds }),
        load: rig.write(copy),
      });
      expect(await rig.rows(copy, shape)).toEqual(rows);
      expect(nodes.rows).toMatchObject({ rows: 60, partitions: { done: 4, total: 4 } });
    },
  );

  test.each([
    ['exists', []],
    ['both have to create', undefined],
  ])('two loads at once into a table that %s both arrive', async (_, before) => {
    const table = await rig.table(before);
    const load = rig.write(table, rig.subject.chunksOf(200));
    await Promise.all([
      succeed({ rows: labelledNode('a', 1, 500), load }),
      succeed({ rows: labelledNode('b', 501, 1200), load }),
    ]);
    expect(await rig.rows(table)).toEqual([...labelled('a', 1, 500), ...labelled('b', 501, 1200)]);
    expect(await rig.witness.leftovers()).toEqual([]);
  });

  test('a missing table, a wrong secret and a closed port are each named', async () => {
    const table = await rig.table();
    const nodes = {
      rows: rig.read(table, { maxRetries: 1 }),
      file: { type: 'file.write', input: 'rows', path: 'never.csv' },
    };
    expect((await run(nodes)).error).toMatchObject({ node: 'rows', message: expect.stringContaining(table) });

    const wrong = Object.assign(new URL(rig.url), { password: 'not-the-s3cret' }).href;
    const { error } = await run(nodes, rig.subject.withWrongSecret?.(rig.url, 'not-the-s3cret') ?? wrong);
    expect(error?.message).toMatch(/password|token/i);
    expect(error?.message).not.toMatch(/s3cret|\*\*\*/);

    const port = await closedPort();
    const refused = await run(nodes, Object.assign(new URL(rig.url), { host: `127.0.0.1:${port}` }).href);
    expect(refused).toMatchObject({
      resumable: false,
      error: { node: 'rows', message: expect.stringContaining(`127.0.0.1:${port}`) },
    });
  });
}

/** A port of our own on which nothing listens any more. */
async function closedPort(): Promise<number> {
  const proxy = await startFaultProxy('127.0.0.1', 0);
  await proxy.close();
  return proxy.port;
}
