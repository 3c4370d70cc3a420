// One pipeline with a branch for each case, as a job takes long to start. It runs on both engines.
import { cpSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Project } from '@/e2e/support/run-pipeline';
import { CASES, CITIES, COLUMNS, CONVERSIONS, ROWS } from '@/e2e/support/transform-cases';
import { typedTable } from '@/e2e/support/workbench';
import { NODE_DECLARATIONS } from '@/lib/nodes/registry';
import { packagePath } from '@/server/package-path';
import { AWKWARD, EXPRESSIONS, QUERIES } from './expressions';
import { columnsIn, runOnSpark } from './on-spark';

const [local, spark] = [new Project(), new Project()];
const nodes = { source: typedTable(COLUMNS, ROWS), cities: CITIES, awkward: AWKWARD };
const parameters = {};
let warnings;

function branch(id, node) {
  Object.assign(nodes, { [id]: node, [`${id} out`]: { type: 'file.write', input: id, path: `${id}.parquet` } });
  if (['check', 'cast'].includes(node.type))
    nodes[`${id} rejects`] = { type: 'file.write', input: `${id}.rejects`, path: `${id} rejects.parquet` };
}
const over = (query) => ({ type: 'sql', inputs: { t: 'awkward', other: 'awkward' }, query });
const both = (id) => Promise.all([spark, local].map((project) => columnsIn(project.path(`${id}.parquet`))));

for (const [index, [, node]] of CASES.entries()) branch(`case ${index}`, node);
for (const [name, query] of Object.entries(QUERIES)) branch(name, over(query));
for (const [name, all] of Object.entries(EXPRESSIONS))
  branch(
    `of ${name}`,
    over(`SELECT ${all.map((sql) => `${sql} AS "${sql.replaceAll('"', '""')}"`)} FROM t ORDER BY id`),
  );

nodes.nested = typedTable({ l: 'INTEGER[]', m: 'MAP(VARCHAR, INTEGER)', s: 'STRUCT("a.b" INTEGER, c VARCHAR)' }, [
  ['[1, 2]', '{k=7}', "{'a.b': 1, c: x}"],
  ['[]', '{}', null],
  [null, null, null],
]);
nodes.listed = { type: 'unnest', input: 'nested', column: 'l' };
nodes.mapped = { type: 'unnest', input: 'listed', column: 'm' };
branch('unnested', { type: 'unnest', input: 'mapped', column: 's' });

// Spark has no such casts from text.
const conversions = CONVERSIONS.filter(([, , to]) => !['TIMESTAMP_NS', 'INTEGER[]'].includes(to));
const groups = [...new Set(conversions.map(([from, , to, options]) => JSON.stringify([from, to, options])))];
nodes.unconverted = typedTable(
  { row: 'INTEGER', ...Object.fromEntries(groups.map((group, at) => [`v${at}`, JSON.parse(group)[0]])) },
  conversions.map(([from, value, to, options], row) => [
    row,
    ...groups.map((group) => (group === JSON.stringify([from, to, options]) ? value : null)),
  ]),
);
branch('converted', {
  type: 'cast',
  input: 'unconverted',
  columns: groups.map((group, at) => ({ column: `v${at}`, type: JSON.parse(group)[1], ...JSON.parse(group)[2] })),
});

const FILES = {
  'quotes.csv':
    '\uFEFFid,note,at\r\n1,"",2024-01-02 03:04:05.5\r\n2,,\r\n3," a ""b"", #c ",2024-02-29T00:00:00\r\n4,5" pipe \\,\r\n',
  'lines.csv': 'id,note,price\n1,"two\nlines",12345678901234567.89\n2,plain,-0.5\n',
  'german.csv': 'wann;betrag;ok\n31.01.2024;1.234,50;yes\n01.02.2024;-0,05;no\n',
  'packed.tsv.gz': gzipSync('a\tb\n1e-7\tx y\n2.5\t\n'),
  'deep.json': '[{"id": 9007199254740993, "tags": ["a"]}, {"id": 2, "tags": []}]',
};
for (const name of Object.keys(FILES)) branch(name, { type: 'file.read', path: name });
nodes.months = { type: 'file.read', path: 'months' };
branch('first of each', { type: 'deduplicate', input: 'months', keys: ['k'] });

const EXAMPLES = ['clean-signups', 'monthly-sales', 'revenue-by-country', 'ydb/generate-posts'];
const outputs = [];
for (const example of EXAMPLES) {
  const document = JSON.parse(readFileSync(packagePath('examples', `${example}.json`), 'utf8'));
  Object.assign(parameters, document.parameters);
  for (const [id, node] of Object.entries(document.nodes)) {
    for (const port of ['input', 'left', 'right']) if (node[port]) node[port] = `${example} ${node[port]}`;
    nodes[`${example} ${id}`] = node;
    if (node.type === 'file.write') outputs.push(node.path);
  }
}

beforeAll(async () => {
  for (const project of [local, spark]) {
    cpSync(packagePath('examples', 'sample'), project.path('sample'), { recursive: true });
    for (const [name, content] of Object.entries(FILES)) project.write(name, content);
    // The later file is the larger, which Spark would read first.
    const months = { type: 'sql', query: 'SELECT i % 3 AS k, i, if(i < 2, 1, 2) AS month FROM range(5000) AS t(i)' };
    await project.run({
      months,
      out: { type: 'file.write', input: 'months', path: 'months', format: 'parquet', partitionBy: ['month'] },
    });
  }
  const options = { params: { rows: '2000' } };
  const [here, there] = await Promise.all([
    local.run(nodes, options, { parameters }),
    runOnSpark(spark, nodes, options, { parameters }),
  ]);
  expect([here.code, there.code], here.stderr + there.stderr).toEqual([0, 0]);
  warnings = there.stderr;
});
afterAll(() => [local, spark].forEach((project) => project.remove()));

test('every kind of transform is among the cases', () => {
  const used = new Set(Object.values(nodes).map(({ type }) => type));
  expect(NODE_DECLARATIONS.filter(({ role, type }) => role === 'transform' && !used.has(type))).toEqual([]);
});

test.each(CASES.map((each, index) => [...each, index]))('%s', async (name, _, looked, expected, index) => {
  const [there, here] = await both(`case ${index}`);
  const found = there[looked[0]].values.map((_, row) =>
    looked.map((column) => there[column].values[row] ?? 'NULL').join('|'),
  );
  expect(name.endsWith('unordered') ? found.sort() : found).toEqual(expected);
  const types = (columns) => Object.entries(columns).map(([name, { type }]) => [name, type]);
  expect(types(there)).toEqual(types(here));
});

test('a change of type keeps and refuses the same values', async () => {
  const [there, here] = await both('converted');
  expect(there.row.values).toEqual(conversions.flatMap((each, row) => (each[4] === 'refused' ? [] : String(row))));
  expect(there).toEqual(here);
});

test.each([
  'converted rejects',
  ...Object.keys(EXPRESSIONS).map((name) => `of ${name}`),
  ...Object.keys(QUERIES),
  ...Object.keys(FILES),
  'unnested',
  'first of each',
])('the rows are the same: %s', async (id) => {
  const [there, here] = await both(id);
  expect(Object.values(here)[0].values).not.toEqual([]);
  expect(there).toEqual(here);
});

test('Spark reads the files itself, but for the JSON', () => {
  expect(warnings.match(/^.*Millrace reads these rows itself/gm)).toEqual([
    'Warning: deep.json: Millrace reads these rows itself',
  ]);
});

test('the examples write the same files', async () => {
  expect(outputs).toHaveLength(6);
  for (const output of outputs) {
    const read = async (project) => {
      if (output.endsWith('.csv')) return project.read(output);
      await project.run({
        in: { type: 'file.read', path: output },
        out: { type: 'file.write', input: 'in', path: 'read.parquet' },
      });
      return columnsIn(project.path('read.parquet'));
    };
    expect(await read(spark), output).toEqual(await read(local));
  }
});
