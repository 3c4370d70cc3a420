// Every pipeline, node, query and job that the docs show is run, with the data that it asks for.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { z } from 'zod';
import { CONNECTION_DECLARATIONS, connectionFromUrl } from '@/lib/connections/registry';
import { docPages } from '@/scripts/settings-tables';
import { program } from '@/server/cli/program';
import { packagePath } from '@/server/package-path';
import { connectWitness } from './postgres/witness';
import { launch } from './servers/launch.js';
import { runFileHere } from './support/run-file-here';
import { Project } from './support/run-pipeline';
import { queryClickHouse } from './support/test-server';
import { documentOf, useWorkbench } from './support/workbench';

const blocks = [packagePath('README.md'), ...docPages()].flatMap((file) =>
  [...readFileSync(file, 'utf8').matchAll(/^ *```(\w*)\n(.*?)```/gms)].map(([, language, text]) => ({
    page: path.relative(packagePath(), file),
    language,
    text,
  })),
);
/** What is left is commands, and JSON that is neither a pipeline nor a node. */
const examples = blocks.filter(({ language, text }) =>
  language === 'json' ? /"type":/.test(text) : language !== 'sh',
);

let project;
const connections = {};
const { ask, workspace } = useWorkbench(() => connections);
beforeEach(() => {
  project = new Project();
  vi.stubEnv('MILLRACE_HOME', project.home);
});
afterEach(() => project.remove());

const servers = {};
const serverOf = async (kind) => (await (servers[kind] ??= launch(kind))).url;
afterAll(() => Promise.all(Object.values(servers).map(async (server) => (await server).stop())));

async function emptyWarehouse() {
  const url = await serverOf('clickhouse');
  for (const statement of ['DROP DATABASE IF EXISTS sales', 'CREATE DATABASE sales'])
    await queryClickHouse(url, statement);
  return url;
}

const schema = z.fromJSONSchema(JSON.parse(readFileSync(packagePath('docs', 'pipeline.schema.json'), 'utf8')));
function run(document, urls = {}) {
  expect(schema.safeParse(document).error).toBeUndefined();
  return runFileHere(project.write('example.json', JSON.stringify(document)), urls);
}
const rowsOf = (name) =>
  project
    .read(name)
    .trim()
    .split(/\r?\n/)
    .slice(1)
    .map((line) => line.split(','));

/** URLs of servers that do not exist, so they are only read. */
const urlsOf = (kind) => (text) => {
  for (const url of text.trim().split('\n')) expect(connectionFromUrl(url).kind, url).toBe(kind);
};

/** For each page, a check of each of its examples in turn. */
const CHECKS = {
  ...Object.fromEntries(CONNECTION_DECLARATIONS.map(({ kind }) => [`docs/connectors/${kind}.md`, [urlsOf(kind)]])),
  'docs/tutorial.md': [
    async (text) => {
      cpSync(packagePath('examples', 'sample'), project.path('sample'), { recursive: true });
      await run(JSON.parse(text));
      const large = rowsOf('sample/orders.csv').filter((fields) => fields[5] > 10);
      const idsOf = (rows) => rows.map(([id]) => id).toSorted();
      expect(large.length).toBeGreaterThan(0);
      expect(idsOf(rowsOf('output/large-orders.csv'))).toEqual(idsOf(large));
      expect(existsSync(project.path('output/segments.xlsx'))).toBe(true);
    },
  ],
  'docs/pipeline-file.md': [
    async (text) => {
      const warehouse = await emptyWarehouse();
      mkdirSync(project.path('orders'));
      project.write(
        'orders/2026-01-01.csv',
        'id,status,ordered_on\n1,paid,2026-01-01\n2,open,2026-01-01\n3,paid,2025-12-31\n',
      );
      await run(JSON.parse(text), { warehouse });
      expect(await queryClickHouse(warehouse, 'SELECT * FROM sales.orders')).toEqual([['1', 'paid', '2026-01-01']]);
    },
  ],
  'docs/incremental-loads.md': [
    async (text) => {
      const shop = await serverOf('postgres');
      const witness = await connectWitness(shop);
      onTestFinished(witness.close);
      async function idsAfter(statement) {
        await witness.query(statement);
        const saved = { type: 'file.write', input: 'orders', path: 'new.csv' };
        await run(documentOf({ orders: JSON.parse(text), saved }), { shop });
        return rowsOf('new.csv').map(([id]) => id);
      }
      const first = "CREATE TABLE orders AS SELECT 1 AS id, timestamp '2026-01-31 09:30' AS updated_at";
      expect(await idsAfter(first)).toEqual(['1']);
      const late = "INSERT INTO orders VALUES (2, '2026-01-31 09:21'), (3, '2026-01-31 09:19')";
      expect(await idsAfter(late)).toEqual(['2']);
    },
  ],
  'docs/app.md': [
    async (sql) => {
      const url = await emptyWarehouse();
      connections.warehouse = connectionFromUrl(url);
      cpSync(packagePath('examples', 'sample'), path.join(workspace, 'sample'), { recursive: true });
      const [id, country] = readFileSync(packagePath('examples/sample/customers.csv'), 'utf8')
        .split('\n')[1]
        .split(',');
      await queryClickHouse(
        url,
        `CREATE TABLE sales.orders ENGINE = Log AS SELECT ${id} AS customer_id, arrayJoin([2, 3]) AS amount`,
      );
      expect((await ask('preview', await ask('queryToPipeline', { sql }))).rows).toEqual([[country, '5']]);
    },
  ],
  'docs/spark.md': [
    async (python) => {
      cpSync(packagePath('examples', 'sample'), path.join(workspace, 'sample'), { recursive: true });
      const document = documentOf({
        orders: { type: 'file.read', path: 'sample/orders.csv' },
        paid: { type: 'filter', label: 'Paid orders', input: 'orders', where: "status = 'paid'" },
        saved: { type: 'file.write', input: 'paid', path: 'paid.parquet' },
      });
      expect((await ask('sparkJob', { document })).text).toContain(python);
    },
  ],
};

const cases = examples.map((example) => {
  const number = examples.filter(({ page }) => page === example.page).indexOf(example);
  return { ...example, number: number + 1, check: CHECKS[example.page]?.[number] };
});

test.each(cases)('example $number of $page', async ({ text, check }) => {
  expect(check, 'Add a check of this example to CHECKS.').toBeDefined();
  await check(text);
});

test('each check has its example', () => {
  expect(cases.filter(({ check }) => check)).toHaveLength(Object.values(CHECKS).flat().length);
});

test('each call of millrace names a command, options and example files that exist', () => {
  const calls = blocks.flatMap(({ text }) => [...text.matchAll(/\bmillrace ([a-z]+)([^#\n]*)/g)]);
  expect(calls.length).toBeGreaterThan(5);
  for (const [call, name, rest] of calls.filter(([, word]) => word !== 'millrace')) {
    const options = program.commands.find((command) => command.name() === name)?.options.map(({ long }) => long);
    expect(options, call).toEqual(expect.arrayContaining(rest.match(/(?<= )--[\w-]+/g) ?? []));
    for (const file of rest.match(/examples\/\S+/g) ?? []) expect(existsSync(packagePath(file)), call).toBe(true);
  }
});

test('each file in a folder of examples/ is run by the browser test of databases', () => {
  // Those at the top are the app's own, and server/store/examples.test.ts runs them all.
  const nested = readdirSync(packagePath('examples'), { recursive: true }).filter((name) =>
    /[\\/].*\.json$/.test(name),
  );
  const spec = readFileSync(packagePath('e2e', 'databases.spec.ts'), 'utf8');
  expect(nested.filter((name) => !spec.includes(`example('${path.basename(name)}')`))).toEqual([]);
});
