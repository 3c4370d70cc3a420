// Every source into a new table in every target, and every type into tables that exist. Each value arrives exactly, or
// is refused by its column's name.
import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { runHere } from '@/e2e/support/run-here';
import { Project } from '@/e2e/support/run-pipeline';
import { startTestServer } from '@/e2e/support/test-server';
import { column, repeated, ROWS } from './end';
import { clickhouse } from './ends/clickhouse';
import { csv } from './ends/csv';
import { files } from './ends/files';
import { json } from './ends/json';
import { parquet } from './ends/parquet';
import { postgres } from './ends/postgres';
import { sqlserver } from './ends/sqlserver';
import { xlsx } from './ends/xlsx';
import { ydb } from './ends/ydb';
import { EXISTING_COLUMNS } from './existing-columns';
import { bytes, exact, valueOf } from './kinds';
import { TABLES } from './tables';

const DATABASES = { clickhouse, postgres, sqlserver, ydb };
const FORMATS = { parquet, csv, json, xlsx };
const NAMES = Object.keys(TABLES);
const IDS = Array.from({ length: ROWS }, (_, row) => String(row + 1));
const idOf = (end) => column('id', { clickhouse: 'Int32', ydb: 'Int32' }[end] ?? 'int', exact, IDS);

/** The pairs between which Parquet is passed on as it is, when all columns are of these types. */
const UNDECODED = {
  clickhouse: {
    target: 'parquet',
    types: /^(Nullable\()?(U?Int(8|16|32|64)|Decimal\((9|38)|Float|Bool|String|Enum|IP|Date(?!Time64\(9))/,
  },
  parquet: {
    target: 'clickhouse',
    types: /^(U?(TINY|SMALL|BIG)INT|U?INTEGER|DECIMAL.*|FLOAT|DOUBLE|BOOLEAN|VARCHAR|TIMESTAMPTZ)$/,
  },
};

const project = new Project();
const ends = {};
const urls = {};
const servers = [];
const made = [];

function newTable(end) {
  const table = `pairs_${randomBytes(4).toString('hex')}`;
  made.push([end, table]);
  return table;
}

function node(end, verb, table) {
  if (end in FORMATS) return { type: `file.${verb}`, path: `${table}.${end}` };
  return { type: `${end}.${verb}`, connection: end, table, ...(end === 'ydb' && verb === 'write' && { keys: ['id'] }) };
}

beforeAll(async () => {
  for (const [name, format] of Object.entries(FORMATS)) ends[name] = files(project.folder, name, format);
  await Promise.all(
    Object.entries(DATABASES).map(async ([name, connect]) => {
      const server = await startTestServer(name);
      servers.push(server);
      urls[name] = server.url;
      ends[name] = await connect(server.url);
    }),
  );
});

afterAll(async () => {
  for (const [end, table] of made) await ends[end].drop(table);
  await Promise.all(Object.values(ends).map((end) => end.close?.()));
  await Promise.all(servers.map((server) => server.stop()));
  project.remove();
});

const nameOf = ({ name }) => name;

describe.each(NAMES)('from %s', (source) => {
  const id = idOf(source);
  const all = TABLES[source];
  const readable = all.filter(({ refused }) => !refused?.all);
  const outcomes = new Map(all.map((each) => [each, {}]));
  let whole;
  /** A column that some target refuses has a table of its own too, which is quicker to describe. */
  const alone = new Map();

  async function filled(columns) {
    const table = newTable(source);
    const lists = [id, ...columns].map(({ values, given = values }) => repeated(given));
    const rows = IDS.map((_, row) => lists.map((list) => list[row]));
    await ends[source].fill(table, [id, ...columns], rows);
    return table;
  }

  beforeAll(async () => {
    whole = await filled(readable);
    for (const each of all.filter(({ refused }) => refused)) alone.set(each, await filled([each]));
  });

  /** Loads the last of these nodes into a new table. */
  async function load(target, nodes, more = {}) {
    const table = newTable(target);
    const sink = { ...node(target, 'write', table), input: Object.keys(nodes).at(-1) };
    const { error } = await runHere(project, { ...nodes, ...more, sink }).go(urls);
    return { table, error: error?.message };
  }

  const picking = (columns) => ({
    rows: node(source, 'read', whole),
    picked: { type: 'select', input: 'rows', columns: [id, ...columns].map(({ name }) => ({ column: name })) },
  });

  /** Gives the types that the columns have in the target. */
  async function expectExact(target, columns, { table, error }) {
    expect(error).toBeUndefined();
    const found = await ends[target].read(table);
    expect(found.map(nameOf)).toEqual([id, ...columns].map(nameOf));
    for (const [at, { name, kind, values }] of [id, ...columns].entries()) {
      const arrived = found[at].cells.map((cell) => valueOf(kind, cell));
      expect.soft(arrived, `"${name}" as ${found[at].type}`).toEqual(repeated(values));
    }
    return found.slice(1).map(({ type }) => type);
  }

  async function expectRefused(each, targets, reason) {
    const sinks = targets.map((target) => ({ target, table: newTable(target) }));
    const writes = sinks.map(({ target, table }) => [target, { ...node(target, 'write', table), input: 'rows' }]);
    const nodes = { rows: node(source, 'read', alone.get(each)), ...Object.fromEntries(writes) };
    const { error = { message: 'It was not refused.' } } = await runHere(project, nodes).go(urls);
    expect.soft(error.message, each.name).toContain(`"${each.name.slice(0, 40)}`);
    expect.soft(error.message, each.name).toContain(reason);
    for (const { target, table } of sinks) {
      const left = (await ends[target].tables()).filter((name) => name.includes(table) || name.includes('millrace'));
      expect.soft(left, each.name).toEqual([]);
    }
  }

  test.each(NAMES)('into %s', async (target) => {
    const reasonFor = ({ refused }) => refused?.all ?? refused?.[target];
    const held = all.filter((each) => !reasonFor(each));
    const types = await expectExact(target, held, await load(target, picking(held)));
    for (const each of all) outcomes.get(each)[target] = types[held.indexOf(each)] ?? 'refused';

    for (const each of readable.filter(reasonFor)) await expectRefused(each, [target], reasonFor(each));
  });

  test.each(all.filter(({ refused }) => refused?.all))('$name cannot be read, and no target is touched', (each) =>
    expectRefused(each, NAMES, each.refused.all),
  );

  test('each column becomes the type that is listed for it', async () => {
    const lines = all.map((each) => [
      each.name.replace('\n', ' ').slice(0, 30),
      each.type,
      ...NAMES.map((target) => outcomes.get(each)[target]),
    ]);
    const listed = [['column', 'type', ...NAMES], ...lines].map((cells) => `${cells.join('\t')}\n`).join('');
    await expect(listed).toMatchFileSnapshot(`outcomes/${source}.tsv`);
  });

  test('through a node that is stored for its two readers', async () => {
    const nodes = { ...picking(readable), sorted: { type: 'sort', input: 'picked', orderBy: [{ column: 'id' }] } };
    const second = { ...node('csv', 'write', newTable('csv')), input: 'sorted' };
    await expectExact('csv', readable, await load('csv', nodes, { second }));
  });

  const { target, types } = UNDECODED[source] ?? {};
  if (target)
    test(`into ${target}, with only columns that need no decoding`, async () => {
      const columns = readable.filter(
        ({ type, kind, refused }) => types.test(type) && kind !== bytes && !refused?.[target],
      );
      await expectExact(target, columns, await load(target, { rows: node(source, 'read', await filled(columns)) }));
    });
});

describe.each(Object.keys(DATABASES))('into a table that exists in %s', (target) => {
  const literal = (value) => (value === null ? 'NULL' : `'${value}'`);
  const sqlOf = (columns, rows) => ({
    type: 'sql',
    query: `SELECT ${columns.map(({ name, from }) => `CAST(${name} AS ${from}) AS ${name}`)}
      FROM (VALUES ${rows.map((row) => `(${row.map(literal)})`)}) AS given(${columns.map(nameOf)})`,
  });
  const id = { ...idOf(target), from: 'INTEGER' };
  const write = (table, more) => ({ type: `${target}.write`, input: 'rows', connection: target, table, ...more });

  test('each value arrives exactly, or is set aside by its column', async () => {
    const columns = EXISTING_COLUMNS.filter(({ into }) => into[target]).map((each, at) => ({
      ...each,
      name: `c${at}`,
      type: each.into[target],
      given: repeated(each.fits.map((fit) => [fit].flat()[0])),
      values: repeated(each.fits.map((fit) => valueOf(each.kind, [fit].flat().at(-1)))),
    }));
    const fitting = IDS.slice(0, 3).map((id, row) => [id, ...columns.map(({ given }) => given[row])]);
    // Each is a row of its own, in which all other values fit.
    const refused = columns.flatMap(({ name, refused }, at) =>
      refused.map(([value, reason]) => ({ name, reason, row: fitting[0].with(at + 1, value) })),
    );
    const table = newTable(target);
    await ends[target].fill(table, [id, ...columns], []);
    const { error } = await runHere(project, {
      rows: sqlOf([id, ...columns], [...fitting, ...refused.map(({ row }, at) => row.with(0, 100 + at))]),
      load: write(table),
      reasons: { type: 'sql', inputs: { aside: 'load.rejects' }, query: 'SELECT id, reason FROM aside ORDER BY id' },
      file: { type: 'file.write', input: 'reasons', path: 'reasons.json' },
    }).go(urls);
    expect(error).toBeUndefined();

    const [ids, ...found] = await ends[target].read(table);
    expect.soft(ids.cells.map(exact)).toEqual(IDS.slice(0, 3));
    for (const [at, { from, type, kind, values }] of columns.entries()) {
      const arrived = found[at].cells.map((cell) => valueOf(kind, cell));
      expect.soft(arrived, `${from} as ${type}`).toEqual(values.slice(0, 3));
    }
    expect(JSON.parse(project.read('reasons.json'))).toEqual(
      refused.map(({ name, reason }, at) => ({
        id: 100 + at,
        reason: expect.stringMatching(`${reason}.*"${name}"|"${name}".*${reason}`),
      })),
    );
  });

  test('with nowhere to set it aside, one such value leaves the table as it was', async () => {
    const narrow = { name: 'amount', from: 'DOUBLE', type: id.type };
    const table = newTable(target);
    await ends[target].fill(table, [id, narrow], [['1', '7']]);
    const before = await ends[target].read(table);
    const rows = sqlOf(
      [id, narrow],
      [
        [1, 8],
        [2, 8.5],
      ],
    );
    for (const mode of ['append', 'overwrite']) {
      const { error } = await runHere(project, { rows, load: write(table, { mode }) }).go(urls);
      expect(error?.message).toMatch(/^1 row has a fraction in "amount".*row 2/);
      expect(await ends[target].read(table)).toEqual(before);
    }
  });
});
