// Generated posts (23 columns), to and from a server that discards and replays them.
// write: a whole run of ours, from Parquet, against the SDK's TypedValues and bulkUpsert on rows that are objects already.
// read: a whole run of ours, into a Parquet file, against the SDK's query client making objects that nothing keeps.
// growth: time and memory as the rows grow.
// Each load and read is a process of its own. `npx tsx bench/ydb.ts [write|read|growth]`
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import pLimit from 'p-limit';
import { Project } from '@/e2e/support/run-pipeline';
import { parseDocument } from '@/lib/pipeline/document';
import { quoteText } from '@/lib/sql-text';
import { openDuck } from '@/server/duckdb/duck';
import { parquetRows } from '@/server/duckdb/read-parquet';
import { packagePath } from '@/server/package-path';
import { againstDriver, ratesOf, timed, timedRun, type Measure } from './measure';
import { startDiscardingServer } from './ydb-server';

type Client = keyof typeof CLIENTS;

const WAYS = ['write', 'read'] as const;
const GROWTH = [500_000, 1_000_000, 2_000_000, 4_304_021];
const SPEED = { ours: 1_000_000, sdk: 100_000, wanted: { write: 10, read: 1 } };
const TABLE = 'stackoverflow/posts';
const COPY = 'output/copy.parquet';

const example = (name: string) =>
  parseDocument(readFileSync(packagePath('examples', 'ydb', `${name}.json`), 'utf8')).nodes;

const loadSdk = () => createRequire(import.meta.url)('ydb-sdk') as typeof import('ydb-sdk');

async function connectSdk(connectionString: string) {
  const { AnonymousAuthService, Driver } = loadSdk();
  const driver = new Driver({ connectionString, authService: new AnonymousAuthService() });
  await driver.ready(10_000);
  return driver;
}

async function writeWithSdk(folder: string, url: string): Promise<Measure> {
  const { TypedValues, Types } = loadSdk();
  const duck = await openDuck({ folders: [folder] });
  const select = `SELECT *, 2020 AS Year FROM ${quoteText(path.join(folder, 'output/posts.parquet'))} LIMIT ${SPEED.sdk}`;
  const types = { BIGINT: Types.INT64, INTEGER: Types.INT32, TIMESTAMP: Types.TIMESTAMP, BLOB: Types.BYTES };
  const members = (await duck.describe(select)).map(({ name, type }) => [
    name,
    Types.optional(types[type as keyof typeof types]),
  ]);
  // The SDK writes a bigint as 0.
  const rows = (await duck.rows(select)).map((row) =>
    Object.fromEntries(
      Object.entries(row).map(([name, value]) => [name, typeof value === 'bigint' ? Number(value) : value]),
    ),
  );
  const driver = await connectSdk(url);
  const starts = Array.from({ length: rows.length / 10_000 }, (_, index) => index * 10_000);
  const send = (start: number) =>
    driver.tableClient.withSession((session) =>
      session.bulkUpsert(
        TABLE,
        TypedValues.list(Types.struct(Object.fromEntries(members)), rows.slice(start, start + 10_000)) as never,
      ),
    );
  return timed(() => pLimit(4).map(starts, send));
}

async function readWithSdk(_: string, url: string): Promise<Measure> {
  const { queryClient } = await connectSdk(url);
  return timed(() =>
    queryClient.do({
      async fn(session) {
        const { resultSets } = await session.execute({ text: `SELECT \`Id\`, t.* WITHOUT Id FROM \`${TABLE}\` AS t` });
        let count = 0;
        for await (const { rows } of resultSets) for await (const row of rows) count += Number('body' in row);
        if (count !== SPEED.sdk) throw new Error(`${count} of ${SPEED.sdk} rows were read.`);
      },
    }),
  );
}

// Loading code is timed on neither side, so a run with no rows goes first.
const CLIENTS = {
  writeWithSdk,
  readWithSdk,
  async writeWithOurs(folder: string, url: string) {
    const { posts, dated, load: usual } = example('load-posts');
    // The SDK knows only the narrow types.
    const load = { ...usual, wideDates: false };
    const none = { type: 'filter', input: 'dated', where: 'false' };
    await timedRun(folder, { my_ydb: url }, { posts, dated, none, load: { ...load, input: 'none' } });
    return timedRun(folder, { my_ydb: url }, { posts, dated, load });
  },
  async readWithOurs(folder: string, url: string) {
    const copy = { type: 'file.write', input: 'stored', path: COPY };
    const read = (what: object) =>
      timedRun(folder, { my_ydb: url }, { stored: { type: 'ydb.read', connection: 'my_ydb', ...what }, copy });
    await read({ query: 'SELECT 1 AS one WHERE false' });
    return read({ table: TABLE });
  },
};

async function compare(only: string | undefined): Promise<void> {
  const server = await startDiscardingServer();
  const project = new Project();
  const duck = await openDuck({ folders: [project.folder] });
  const table: Record<string, object> = {};

  async function generate(rows: number): Promise<void> {
    const parameters = { rows: { type: 'integer', default: rows } };
    const { code, stderr } = await project.run(example('generate-posts'), {}, { parameters });
    if (code !== 0) throw new Error(stderr);
  }
  async function measure(client: Client, rows: number) {
    Object.assign(server, { received: 0, serves: rows });
    const rates = await ratesOf(import.meta.filename, [client, project.folder, server.url], rows);
    const arrived = client === 'readWithOurs' ? await parquetRows(duck, project.path(COPY)) : server.received;
    // The SDK's reader counts its own.
    if (client !== 'readWithSdk' && arrived !== rows) throw new Error(`${arrived} of ${rows} rows arrived.`);
    return rates;
  }

  try {
    if (only !== 'growth') await generate(SPEED.ours);
    // A read is of the rows that were written first.
    if (only === 'read') await measure('writeWithOurs', SPEED.ours);
    for (const way of WAYS.filter((each) => !only || only === each)) {
      const pair = await againstDriver(
        () => measure(`${way}WithOurs`, SPEED.ours),
        () => measure(`${way}WithSdk`, SPEED.sdk),
        SPEED.wanted[way],
      );
      for (const [name, rates] of Object.entries(pair)) table[`${way}: ${name}`] = rates;
    }
    for (const rows of !only || only === 'growth' ? GROWTH : []) {
      await generate(rows);
      for (const way of WAYS) table[`${way} ${rows}`] = await measure(`${way}WithOurs`, rows);
    }
    console.table(table);
  } finally {
    duck.close();
    server.stop();
    project.remove();
  }
}

const [what = '', folder = '', url = ''] = process.argv.slice(2);
if (what in CLIENTS) {
  console.log(JSON.stringify(await CLIENTS[what as Client](folder, url)));
  process.exit(0);
}
await compare(what);
