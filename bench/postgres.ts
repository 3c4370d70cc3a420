// Millrace against psql, on the test server: Parquet into PostgreSQL.
// It needs psql. `npx tsx bench/postgres.ts [rows] [repeats]`
import { execFileSync } from 'node:child_process';
import { connectWitness } from '@/e2e/postgres/witness';
import { Project } from '@/e2e/support/run-pipeline';
import { startTestServer } from '@/e2e/support/test-server';
import { quoteText } from '@/lib/sql-text';
import { buildServer } from '@/scripts/build-server.js';
import { openDuck } from '@/server/duckdb/duck';
import { ordersSql } from './orders';

const [rows = 5_000_000, repeats = 3] = process.argv.slice(2, 4).map(Number);

const IN_POSTGRES = `order_id bigint, ordered_on date, paid_at timestamp, customer_id integer, country text, product text,
  quantity integer, amount numeric(18,2), gift boolean, note text`;

type Path = { name: string; prepare(): Promise<unknown>; go(): unknown; count(): Promise<unknown> };

await buildServer();
const project = new Project();
const postgres = await startTestServer('postgres');
const witness = await connectWitness(postgres.url);
const duck = await openDuck({ folders: [project.folder] });
for (const file of ['orders.csv', 'orders.parquet'])
  await duck.run(`COPY (${ordersSql(rows)}) TO ${quoteText(project.path(file))}`);
duck.close();

const env = { ...process.env, PG: postgres.url };
const shell = (command: string) =>
  execFileSync('bash', ['-o', 'pipefail', '-c', command], { cwd: project.folder, env });
const psqlLoad = () => shell('psql "$PG" -c "COPY orders FROM STDIN (FORMAT csv, HEADER)" < orders.csv');

async function millrace(rows: object, load: object) {
  const nodes = { rows, load: { input: 'rows', table: 'orders', ...load } };
  const { code, stderr } = await project.run(nodes, { connections: { pg: postgres.url } });
  if (code !== 0) throw new Error(stderr);
}
const millraceLoad = (settings: object) => () =>
  millrace({ type: 'file.read', path: 'orders.parquet' }, { type: 'postgres.write', connection: 'pg', ...settings });

const intoPostgres = {
  prepare: () => witness.query(`DROP TABLE IF EXISTS orders; CREATE TABLE orders (${IN_POSTGRES})`),
  count: async () => (await witness.query('SELECT count(*) FROM orders'))[0]?.[0],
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
} finally {
  await witness.close();
  await postgres.stop();
  project.remove();
}
