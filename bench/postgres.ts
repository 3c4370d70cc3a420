// Millrace against psql, on the test servers: Parquet into PostgreSQL, and PostgreSQL into ClickHouse.
// It needs psql and curl. `npx tsx bench/postgres.ts [rows] [repeats] [load|move]`
import { execFileSync } from 'node:child_process';
import { connectWitness } from '@/e2e/postgres/witness';
import { Project } from '@/e2e/support/run-pipeline';
import { queryClickHouse, startTestServer } from '@/e2e/support/test-server';
import { quoteText } from '@/lib/sql-text';
import { buildServer } from '@/scripts/build-server.js';
import { openDuck } from '@/server/duckdb/duck';
import { ordersSql } from './orders';

const [rows = 5_000_000, repeats = 3] = process.argv.slice(2, 4).map(Number);
const only = process.argv[4];

const IN_POSTGRES = `order_id bigint, ordered_on date, paid_at timestamp, customer_id integer, country text, product text,
  quantity integer, amount numeric(18,2), gift boolean, note text`;
const IN_CLICKHOUSE = `order_id Int64, ordered_on Date32, paid_at DateTime64(6, 'UTC'), customer_id Int32, country String,
  product String, quantity Int32, amount Decimal(18,2), gift Bool, note String`;

type Path = { name: string; prepare(): Promise<unknown>; go(): unknown; count(): Promise<unknown> };

await buildServer();
const project = new Project();
const [postgres, clickhouse] = [await startTestServer('postgres'), await startTestServer('clickhouse')];
const witness = await connectWitness(postgres.url);
const duck = await openDuck({ folders: [project.folder] });
for (const file of ['orders.csv', 'orders.parquet'])
  await duck.run(`COPY (${ordersSql(rows)}) TO ${quoteText(project.path(file))}`);
duck.close();

const { host, username, password } = new URL(clickhouse.url);
const env = { ...process.env, PG: postgres.url, CH: `http://${username}:${password}@${host}` };
const shell = (command: string) =>
  execFileSync('bash', ['-o', 'pipefail', '-c', command], { cwd: project.folder, env });
const psqlLoad = () => shell('psql "$PG" -c "COPY orders FROM STDIN (FORMAT csv, HEADER)" < orders.csv');

async function millrace(rows: object, load: object) {
  const nodes = { rows, load: { input: 'rows', table: 'orders', ...load } };
  const { code, stderr } = await project.run(nodes, { connections: { pg: postgres.url, ch: clickhouse.url } });
  if (code !== 0) throw new Error(stderr);
}
const millraceLoad = (settings: object) => () =>
  millrace({ type: 'file.read', path: 'orders.parquet' }, { type: 'postgres.write', connection: 'pg', ...settings });

const intoPostgres = {
  prepare: () => witness.query(`DROP TABLE IF EXISTS orders; CREATE TABLE orders (${IN_POSTGRES})`),
  count: async () => (await witness.query('SELECT count(*) FROM orders'))[0]?.[0],
};
const intoClickHouse = {
  prepare: () =>
    queryClickHouse(
      clickhouse.url,
      `CREATE OR REPLACE TABLE orders (${IN_CLICKHOUSE}) ENGINE = MergeTree ORDER BY order_id`,
    ),
  count: async () => (await queryClickHouse(clickhouse.url, 'SELECT count() FROM orders'))[0]?.[0],
};

/** Takes turns between the paths, and compares each one's median with the first's. */
async function compare(paths: Path[]) {
  const times = paths.map((): number[] => []);
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [index, path] of paths.entries()) {
      await path.prepare();
      const start = performance.now();
      await path.go();
      times[index]?.push((performance.now() - start) / 1000);
      if (Number(await path.count()) !== rows) throw new Error(`${path.name} lost rows.`);
    }
  }
  const medians = times.map((some) => some.toSorted((a, b) => a - b)[some.length >> 1] ?? NaN);
  console.table(
    medians.map((seconds, index) => ({
      path: paths[index]?.name,
      seconds: Number(seconds.toFixed(1)),
      'rows/s': Math.round(rows / seconds),
      ratio: Number((seconds / (medians[0] ?? NaN)).toFixed(2)),
    })),
  );
}

try {
  if (only !== 'move') {
    await compare([
      { ...intoPostgres, name: 'psql COPY of a ready CSV', go: psqlLoad },
      {
        ...intoPostgres,
        name: 'Parquet, into a new table',
        prepare: () => witness.query('DROP TABLE orders'),
        go: millraceLoad({}),
      },
      { ...intoPostgres, name: 'Parquet, appended', go: millraceLoad({}) },
      { ...intoPostgres, name: 'Parquet, appended unstaged', go: millraceLoad({ staging: false }) },
    ]);
  }
  if (only !== 'load') {
    await intoPostgres.prepare();
    psqlLoad();
    await witness.query('VACUUM ANALYZE orders');
    await compare([
      {
        ...intoClickHouse,
        name: 'psql COPY piped into curl',
        go: () =>
          shell(
            'psql "$PG" -c "COPY orders TO STDOUT" | curl -fsS -X POST -T - "$CH/?query=INSERT+INTO+orders+FORMAT+TSV"',
          ),
      },
      {
        ...intoClickHouse,
        name: 'PostgreSQL to ClickHouse',
        go: () =>
          millrace(
            { type: 'postgres.read', connection: 'pg', table: 'orders' },
            { type: 'clickhouse.write', connection: 'ch' },
          ),
      },
    ]);
  }
} finally {
  await witness.close();
  await Promise.all([postgres.stop(), clickhouse.stop()]);
  project.remove();
}
