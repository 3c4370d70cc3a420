// The smallest run and the largest: how soon a run starts, and whether a sort and a join that exceed memory finish.
import { Client } from '@/e2e/support/api';
import { Project } from '@/e2e/support/run-pipeline';
import { startApp } from '@/e2e/support/start-app';
import { quoteText } from '@/lib/sql-text';
import { openDuck } from '@/server/duckdb/duck';
import { peakMebibytes, runCommand } from './movers/millrace';
import { lap, median } from './movers/race';
import { ordersSql } from './orders';

/** They take about 2 GB in memory, four times the limit. */
const ROWS = 15_000_000;

const project = new Project();
const duck = await openDuck({ folders: [project.folder] });
const file = (name: string) => quoteText(project.path(name));
const out = { type: 'file.write', input: 'rows', path: 'out.parquet' };
const table: Record<string, { seconds: number; 'peak MiB'?: number }> = {};

async function timeRun(nodes: object) {
  const { seconds, output, code } = await lap(runCommand(project.folder, nodes), project.folder);
  if (code !== 0) throw new Error(output);
  return { seconds: Number(seconds.toFixed(2)), 'peak MiB': peakMebibytes(output) };
}

async function ofFive(measure: () => Promise<number>) {
  const times = [];
  while (times.length < 5) times.push(await measure());
  return { seconds: Number(median(times)?.toFixed(2)) };
}

/** From the request that Run makes, to the first event in which a node is at work. */
async function firstProgress(client: Client, pipelineId: string): Promise<number> {
  const start = performance.now();
  const { id } = await client.json<{ id: string }>('POST', '/api/v1/runs', { pipelineId });
  let seconds = NaN;
  for await (const bytes of (await client.send('GET', `/api/v1/runs/${id}/events`)).body ?? [])
    if (Number.isNaN(seconds) && /"state":"(running|done)"/.test(Buffer.from(bytes).toString()))
      seconds = (performance.now() - start) / 1000;
  return seconds;
}

try {
  await duck.run(`COPY (${ordersSql(10)}) TO ${file('ten.csv')}`);
  table['Ten rows, CSV to Parquet'] = await ofFive(
    async () => (await timeRun({ rows: { type: 'file.read', path: 'ten.csv' }, out })).seconds,
  );

  const app = await startApp(project.home);
  const client = new Client(app.url);
  const id = await client.publish('First progress', { rows: { type: 'sql', query: ordersSql(1_000_000) }, out });
  table["Run's first progress"] = await ofFive(() => firstProgress(client, id)).finally(() => app.stop());

  await duck.run(`COPY (${ordersSql(ROWS)}) TO ${file('orders.parquet')}`);
  const orders = { type: 'file.read', path: 'orders.parquet' };
  const checksum = async (name: string) =>
    JSON.stringify(await duck.rows(`SELECT count(*)::VARCHAR, sum(hash(order_id, note))::VARCHAR FROM ${file(name)}`));
  const large = {
    'A sort past the memory limit': {
      orders,
      rows: { type: 'sort', input: 'orders', orderBy: [{ column: 'note' }] },
      out,
    },
    'A join past the memory limit': {
      orders,
      rows: { type: 'join', left: 'orders', right: 'orders', on: [{ left: 'order_id', right: 'order_id' }] },
      out,
    },
  };
  for (const [name, nodes] of Object.entries(large)) {
    table[name] = await timeRun(nodes);
    if ((await checksum('out.parquet')) !== (await checksum('orders.parquet')))
      throw new Error(`${name} changed the rows.`);
  }
  console.table(table);
} finally {
  duck.close();
  project.remove();
}
