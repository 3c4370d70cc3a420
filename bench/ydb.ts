// Loading generated posts (23 columns) into a server that discards them: a whole run of ours, from Parquet, against
// the SDK's TypedValues and bulkUpsert on rows that are objects already. Then time and memory as the rows grow.
// Each load and read is a process of its own. `npx tsx bench/ydb.ts [speed|growth]`
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import pLimit from 'p-limit';
import { Project } from '@/e2e/support/run-pipeline';
import { parseDocument } from '@/lib/pipeline/document';
import { quoteText } from '@/lib/sql-text';
import { openDuck } from '@/server/duckdb/duck';
import { packagePath } from '@/server/package-path';
import { againstDriver, ratesOf, timed, timedRun, type Measure } from './measure';
import { startDiscardingServer } from './ydb-server';

type Client = keyof typeof CLIENTS;

const GROWTH = [500_000, 1_000_000, 2_000_000, 4_304_021];
const SPEED = { write: 1_000_000, sdk: 100_000, wanted: 10 };
const TABLE = 'stackoverflow/posts';

const example = (name: string) =>
  parseDocument(readFileSync(packagePath('examples', 'ydb', `${name}.json`), 'utf8')).nodes;

async function loadWithSdk(folder: string, url: string): Promise<Measure> {
  const { AnonymousAuthService, Driver, TypedValues, Types } = createRequire(import.meta.url)(
    'ydb-sdk',
  ) as typeof import('ydb-sdk');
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
  const driver = new Driver({ connectionString: url, authService: new AnonymousAuthService() });
  await driver.ready(10_000);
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

const CLIENTS = {
  sdk: loadWithSdk,
  async write(folder: string, url: string) {
    const { posts, dated, load } = example('load-posts');
    // Loading code is timed on neither side, so a run with no rows goes first.
    const none = { type: 'filter', input: 'dated', where: 'false' };
    await timedRun(folder, { my_ydb: url }, { posts, dated, none, load: { ...load, input: 'none' } });
    return timedRun(folder, { my_ydb: url }, { posts, dated, load });
  },
  read: (folder: string, url: string) =>
    timedRun(
      folder,
      { my_ydb: url },
      {
        stored: { type: 'ydb.read', connection: 'my_ydb', table: TABLE },
        copy: { type: 'file.write', input: 'stored', path: 'output/copy.parquet' },
      },
    ),
};

async function compare(only: string | undefined): Promise<void> {
  const server = await startDiscardingServer();
  const project = new Project();
  const table: Record<string, object> = {};

  async function generate(rows: number): Promise<void> {
    const parameters = { rows: { type: 'integer', default: rows } };
    const { code, stderr } = await project.run(example('generate-posts'), {}, { parameters });
    if (code !== 0) throw new Error(stderr);
  }
  async function measure(client: Client, rows: number) {
    Object.assign(server, { received: 0, serves: rows });
    const rates = await ratesOf(import.meta.filename, [client, project.folder, server.url], rows);
    if (client !== 'read' && server.received !== rows) throw new Error(`${server.received} of ${rows} rows arrived.`);
    return rates;
  }

  try {
    if (only !== 'growth') {
      await generate(SPEED.write);
      Object.assign(
        table,
        await againstDriver(
          () => measure('write', SPEED.write),
          () => measure('sdk', SPEED.sdk),
          SPEED.wanted,
        ),
      );
    }
    for (const rows of only === 'speed' ? [] : GROWTH) {
      await generate(rows);
      for (const client of ['write', 'read'] as const) table[`${client} ${rows}`] = await measure(client, rows);
    }
    console.table(table);
  } finally {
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
