// Millrace beside each job's limit and other data movers, as whole commands. It needs psql and curl, and for the
// peers Python, Java and Maven. The exit code says whether Millrace kept within every limit.
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { queryClickHouse } from '@/e2e/support/test-server';
import { messageOf } from '@/lib/errors';
import { chartOf, describeResult } from './movers/chart';
import { limit } from './movers/limit';
import { millrace } from './movers/millrace';
import { PEERS } from './movers/peers';
import { race, type Result } from './movers/race';
import { JOBS, openRig, startServers, type Job } from './movers/rig';
import { WORKS } from './movers/work';

const MOST: Record<Job, (limit: number) => number> = {
  parquet: (seconds) => 1.6 * seconds,
  csv: (seconds) => 1.6 * seconds,
  unload: (seconds) => 1.3 * seconds,
  copy: (seconds) => 2 * seconds,
  postgres: (seconds) => 1.5 * seconds,
  join: (seconds) => 1.2 * seconds + 0.5,
};
const MOST_MEBIBYTES = 1024;

const option = (fallback: unknown) => ({ type: 'string', default: String(fallback) }) as const;
const { values } = parseArgs({
  options: {
    work: option(WORKS.map(({ name }) => name)),
    jobs: option(Object.keys(JOBS)),
    peers: option(PEERS.map(({ name }) => name)),
    rows: option(5_000_000),
    repeats: option(3),
    /** Seconds after which a peer is stopped. */
    patience: option(40),
    /** Where to draw the first table's races. */
    chart: { type: 'string' },
  },
});
const isChosen = (list: string, name: string) => list.split(',').includes(name);

process.env.TZ = 'UTC';
const contenders = [];
for (const contender of [limit, millrace, ...PEERS.filter(({ name }) => isChosen(values.peers, name))]) {
  try {
    console.log(`${contender.name}: ${await contender.install()}`);
    contenders.push(contender);
  } catch (error) {
    if (!PEERS.includes(contender)) throw error;
    console.log(`${contender.name} cannot be installed. ${messageOf(error)}`);
  }
}

function rowOf(job: Job, results: Map<string, Result>) {
  const [{ seconds: least = NaN } = {}, { seconds = NaN, peak = NaN, wrong } = {}] = results.values();
  const isWithin = seconds <= MOST[job](least) && peak < MOST_MEBIBYTES && !wrong;
  if (!isWithin) process.exitCode = 1;
  const times = Object.fromEntries([...results].map(([name, result]) => [name, describeResult(result)]));
  return { ...times, 'times the limit': Number((seconds / least).toFixed(2)), 'peak MiB': peak, within: isWithin };
}

const servers = await startServers();
try {
  console.log(`ClickHouse: ${await queryClickHouse(servers.target, 'SELECT version()')}`);
  for (const [index, work] of WORKS.filter(({ name }) => isChosen(values.work, name)).entries()) {
    const rig = await openRig(servers, work, Number(values.rows));
    const races = [];
    for (const job of (Object.keys(JOBS) as Job[]).filter((name) => isChosen(values.jobs, name))) {
      const results = await race(rig, job, contenders, {
        repeats: Number(values.repeats),
        patience: Number(values.patience),
      });
      races.push({ title: JOBS[job], results, row: rowOf(job, results) });
    }
    rig.close();
    console.log(`\n${work.name}, ${Number(values.rows).toLocaleString('en')} rows, in seconds`);
    console.table(Object.fromEntries(races.map(({ title, row }) => [title, row])));
    if (values.chart && index === 0) writeFileSync(values.chart, chartOf(races));
  }
} finally {
  await servers.stop();
}
