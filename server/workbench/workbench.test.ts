import { existsSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { documentOf, typedTable, useWorkbench } from '@/e2e/support/workbench';

const { ask, workspace, folder } = useWorkbench();
const range = (rows) => ({ type: 'sql', query: `SELECT n FROM range(${rows}) AS numbers(n)` });
const people = typedTable({ id: 'INTEGER', name: 'VARCHAR', city: 'VARCHAR' }, [
  [1, 'Ann', 'Oslo'],
  [2, '', 'Oslo'],
  [3, null, 'Rome'],
]);
const cities = typedTable({ city_name: 'VARCHAR', area: 'DECIMAL(9,1)' }, [
  ['Oslo', '1.5'],
  ['Oslo', '2.5'],
  ['Rome', '4.0'],
]);
const joined = { type: 'join', left: 'people', right: 'cities', on: [{ left: 'city', right: 'city_name' }] };

describe('analyse', () => {
  test('gives each column its type and the columns that it comes from', async () => {
    const { nodes, problems } = await ask('analyse', {
      document: documentOf({
        people,
        cities,
        joined,
        share: { type: 'derive', input: 'joined', columns: [{ name: 'share', expression: 'area * id' }] },
        best: { type: 'sql', inputs: { t: 'share' }, query: 'WITH x AS (FROM t) SELECT max(share) AS best FROM x' },
      }),
    });
    const parents = (node, name) =>
      nodes[node].outputs.output
        .find((column) => column.name === name)
        .parents.map((parent) => `${parent.node}.${parent.column}`)
        .sort();
    expect(problems).toEqual([]);
    expect(nodes.best.outputs.output).toMatchObject([{ name: 'best', type: expect.stringMatching(/^DECIMAL/) }]);
    expect(parents('best', 'best')).toEqual(['share.share']);
    expect(parents('share', 'share')).toEqual(['joined.area', 'joined.id']);
    expect(parents('joined', 'area')).toEqual(['cities.area']);
  });

  test('marks the faulty node and the faulty word, and no node after it', async () => {
    const { nodes, problems } = await ask('analyse', {
      document: documentOf({
        people,
        some: { type: 'filter', input: 'people', where: "id > 1 AND ctiy = 'Oslo'" },
        later: { type: 'sort', input: 'some', limit: 1 },
      }),
    });
    expect(Object.keys(nodes)).toEqual(['people']);
    expect(problems).toMatchObject([
      { node: 'some', field: 'where', span: { from: 11, to: 15 }, message: expect.stringMatching(/"ctiy".*"city"/) },
    ]);
  });
});

describe('preview', () => {
  test('tells NULL from empty, and shows wide numbers exactly', async () => {
    const wide = { type: 'derive', input: 'people', columns: [{ name: 'id', expression: 'id + 9007199254740992' }] };
    const { rows, sample } = await ask('preview', { document: documentOf({ people, wide }), node: 'wide' });
    expect(sample).toBeUndefined();
    expect(rows).toEqual([
      ['9007199254740993', 'Ann', 'Oslo'],
      ['9007199254740994', '', 'Oslo'],
      ['9007199254740995', null, 'Rome'],
    ]);
  });

  test('says when it is made from a sample, and can read all rows', async () => {
    writeFileSync(`${workspace}/many.csv`, `n\n${'7\n'.repeat(300_000)}`);
    const document = documentOf({
      many: { type: 'file.read', path: 'many.csv' },
      count: { type: 'aggregate', input: 'many', measures: [{ name: 'rows', expression: 'count(*)' }] },
    });
    expect(await ask('preview', { document, node: 'count' })).toMatchObject({
      rows: [['250000']],
      sample: 'Made from the first 250,000 rows of many.',
    });
    const whole = await ask('preview', { document, node: 'count', allRows: true });
    expect([whole.rows, whole.sample]).toEqual([[['300000']], undefined]);
  });

  test('marks a value that it cuts short, and so does a profile', async () => {
    const document = documentOf({
      long: { type: 'sql', query: "SELECT repeat('😀', 5000 + range) AS text FROM range(2)" },
    });
    const { rows } = await ask('preview', { document, node: 'long' });
    expect(rows).toEqual([['😀'.repeat(5000)], [`${'😀'.repeat(5000)}…`]]);
    const { bars } = await ask('profile', { document, node: 'long', column: 'text' });
    expect(bars[0].label).toBe(`${'😀'.repeat(200)}…`);
  });

  test('says where a run would stop, by the name on the canvas', async () => {
    const checked = {
      type: 'check',
      label: 'Has a name',
      input: 'people',
      rules: [{ rule: 'notNull', columns: ['name'] }],
    };
    const { warnings } = await ask('preview', { document: documentOf({ people, checked }), node: 'checked' });
    expect(warnings).toEqual([expect.stringMatching(/^A run would stop at Has a name\. /)]);
  });

  test('says where to give a value to a parameter that it needs', async () => {
    const parameters = { day: { type: 'date' }, unused: { type: 'integer' } };
    const asked = {
      document: { ...documentOf({ one: { type: 'sql', query: 'SELECT $day AS day' } }), parameters },
      node: 'one',
    };
    await expect(ask('preview', asked)).rejects.toThrow(/"day" has no default.*Parameters in the toolbar/);
    expect((await ask('preview', { ...asked, parameters: { day: '2026-03-04' } })).rows).toEqual([['2026-03-04']]);
  });

  test('of a target writes nothing', async () => {
    const document = documentOf({ people, out: { type: 'file.write', input: 'people', path: 'out.csv' } });
    expect((await ask('preview', { document, node: 'out' })).rows).toHaveLength(3);
    expect(existsSync(`${workspace}/out.csv`)).toBe(false);
  });

  test('can be cancelled', async () => {
    const total = { type: 'aggregate', input: 'all', measures: [{ name: 'top', expression: 'max(hash(n))' }] };
    const document = documentOf({ all: range(1e13), total });
    await expect(ask('preview', { document, node: 'total' }, AbortSignal.timeout(200))).rejects.toThrow(/abort/i);
  });

  test('reaches no file outside the workspace', async () => {
    writeFileSync(`${folder}/private.csv`, 'word\nplanted\n');
    const document = documentOf({ read: { type: 'file.read', path: '../private.csv' } });
    await expect(ask('preview', { document, node: 'read' })).rejects.toThrow(/outside/);
  });
});

test('a profile has counts, bounds, and the commonest values or a histogram', async () => {
  const document = documentOf({ people, numbers: range(120) });
  expect(await ask('profile', { document, node: 'people', column: 'name' })).toMatchObject({
    ...{ rows: 3, nulls: 1, distinct: 2, min: '', max: 'Ann', shape: 'top' },
  });
  const { bars } = await ask('profile', { document, node: 'numbers', column: 'n' });
  expect(bars).toEqual(Array.from({ length: 12 }, (_, i) => ({ label: `${10 * i} to ${10 * i + 9}`, rows: 10 })));
});

test('a chart has a point for each value, the largest first', async () => {
  const asked = { document: documentOf({ people }), node: 'people', x: 'city' };
  expect((await ask('chart', { ...asked, function: 'count' })).points).toEqual([
    { x: 'Oslo', y: 2, exactY: '2' },
    { x: 'Rome', y: 1, exactY: '1' },
  ]);
  await expect(ask('chart', { ...asked, y: 'name', function: 'sum' })).rejects.toThrow(/Pick a number column/);
});

test('a join suggests its keys, and warns when rows multiply', async () => {
  const advice = await ask('adviseJoin', { document: documentOf({ people, cities, joined }), node: 'joined' });
  expect(advice.suggestions).toEqual([{ left: 'city', right: 'city_name', matched: 1 }]);
  expect(advice.warning).toMatch(/3 matching left rows would become 5.*"Oslo" is there 2 times/);
});

test('a console query over files becomes a pipeline that gives its rows', async () => {
  writeFileSync(`${workspace}/größe.csv`, 'id,size\n1,10\n2,20\n');
  const sql = `SELECT 'é', a.size + größe.size FROM 'größe.csv' a JOIN 'größe.csv' ON a.id = größe.id + 1`;
  const { document, node } = await ask('queryToPipeline', { sql });
  expect(Object.values(document.nodes).map(({ type }) => type)).toEqual(['file.read', 'sql']);
  expect((await ask('preview', { document, node })).rows).toEqual([['é', '30']]);
  await expect(ask('queryToPipeline', { sql: 'FROM nowhere.db.t' })).rejects.toThrow(/no connection "nowhere"/);
});
