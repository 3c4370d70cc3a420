// Runs, kills, resumes and discards in a random order, while a second party alters the tables and replaces the source.
// After each step both tables must agree with what the run has reported. MODEL_STEPS and MODEL_SEED give a longer walk.
import { existsSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { killAt } from '@/e2e/support/kill-at';
import { Project } from '@/e2e/support/run-pipeline';
import { startTestServer } from '@/e2e/support/test-server';
import { readProgress } from '@/server/runs/run-folder';
import { clickHouseTable, postgresTable, TABLE } from './tables';
import { CHANGES, TargetModel } from './target-model';

const STEPS = Number(process.env.MODEL_STEPS ?? 40);
const SEED = Number(process.env.MODEL_SEED ?? 1);
/** A change may wait for a lock that the paused run holds, and then the run goes on first. */
const LOCK_WAIT_MS = 1500;

const weighted = (choices) =>
  fc.constantFrom(...Object.entries(choices).flatMap(([name, weight]) => Array(weight).fill(name)));
const step = fc.record({
  action: weighted({ run: 5, resume: 5, discard: 1, change: 4 }),
  disturbance: weighted({ none: 1, kill: 2, change: 1 }),
  place: fc.constantFrom('after-intent', 'before-result'),
  at: weighted({
    inspect: 1,
    'cut/': 1,
    'send/0-0': 1,
    'send/0-1': 2,
    '#committed': 1,
    'clickhouse/publish': 2,
    'postgres/publish': 2,
    'load/(move|exchange|replace|publish)': 3,
    '#finished': 1,
  }),
  change: fc.constantFrom(...CHANGES, 'file'),
  changed: fc.constantFrom(0, 1),
  mode: fc.constantFrom('append', 'direct', 'overwrite', 'upsert'),
  targets: fc.constantFrom([0], [1], [0, 1]),
  file: fc.record({
    first: fc.constantFrom(1, 2, 3, 4),
    count: fc.constantFrom(5, 6, 8),
    fraction: fc.constantFrom(0, 0.25, 0.75),
  }),
  partitioned: fc.boolean(),
  mended: fc.boolean(),
});

/** The tables are made anew after this many steps, partitioned or not. */
const STEPS_PER_TABLE = 50;

test(
  `${STEPS} random steps leave each table as the run has reported`,
  { timeout: 60_000 + STEPS * 10_000 },
  async () => {
    const project = new Project();
    const servers = await Promise.all(['clickhouse', 'postgres'].map(startTestServer));
    const tables = [clickHouseTable(servers[0].url), await postgresTable(servers[1].url)];
    onTestFinished(async () => {
      await Promise.all(tables.map((table) => table.close()));
      await Promise.all(servers.map((server) => server.stop()));
      project.remove();
    });
    process.env.MILLRACE_HOME = project.home;
    const pipelineFile = project.path('pipeline.json');
    const connections = Object.fromEntries(tables.map(({ kind, url }) => [kind, url]));

    let models = [];
    let file = [];
    let version = 0;
    let runs = 0;
    /** The last run: its nodes, and its last report. */
    let load;
    const seen = {};

    function replaceFile({ first, count, fraction }) {
      version++;
      file = Array.from({ length: count }, (_, at) => ({ id: first + at, run: 0, version, amount: at + fraction }));
      project.write(
        'next.csv',
        ['id,version,amount', ...file.map((row) => `${row.id},${version},${row.amount}`)].join('\n'),
      );
      renameSync(project.path('next.csv'), project.path('source.csv'));
      load?.versions.set(version, file);
    }

    const change = async (step) =>
      step.change === 'file' ? replaceFile(step.file) : models[step.changed].change(step.change);

    async function begin({ mode, targets, mended }) {
      // Or most runs would be refused at their start, by a change that the second party has never taken back.
      for (const model of mended ? models : []) {
        if (model.isNarrow) await model.change('scale');
        if (model.hasHook && !model.table.viewRows) await model.change('hook');
      }
      for (const model of models) await model.beginRun();
      const settings = {
        mode: mode === 'direct' ? 'append' : mode,
        ...(mode === 'direct' && { staging: false }),
        ...(mode === 'upsert' && { keys: ['id'] }),
      };
      const sinks = targets
        .map((at) => tables[at].kind)
        .map((kind) => [
          kind,
          {
            type: `${kind}.write`,
            input: 'rows',
            connection: kind,
            table: TABLE,
            batchSize: 3,
            concurrency: 1,
            ...settings,
          },
        ]);
      const nodes = {
        source: { type: 'file.read', path: 'source.csv' },
        rows: { type: 'derive', input: 'source', columns: [{ name: 'run', expression: String(++runs) }] },
        ...Object.fromEntries(sinks),
      };
      load = { run: runs, mode, nodes, versions: new Map([[version, file]]) };
    }

    async function execute(step, resume) {
      const pause = project.path('paused');
      const env = step.disturbance !== 'none' && {
        ...killAt(step.place, step.at),
        ...(step.disturbance === 'change' && { PAUSE_FILE: pause }),
      };
      let ended = false;
      const running = project.run(load.nodes, { connections, resume, env }).finally(() => (ended = true));
      while (!ended && !existsSync(pause)) await sleep(10);
      const changing = ended ? undefined : change(step);
      await Promise.race([changing, sleep(LOCK_WAIT_MS, undefined, { ref: false })]);
      rmSync(pause, { force: true });
      const [{ code, progress, stderr }] = await Promise.all([running, changing]);
      expect([null, 0, 1], stderr).toContain(code);
      // A run that was killed prints nothing. The app reads its folder, as this does.
      load.report = progress ?? readProgress(readdirSync(project.path('home/runs')).sort().at(-1));
    }

    async function discard() {
      const flags = Object.entries(connections).flatMap((pair) => ['--connection', pair.join('=')]);
      const { code, stderr } = await project.millrace(['discard', pipelineFile, ...flags]);
      expect(code, stderr).toBe(0);
      load.report.resumable = false;
    }

    async function check() {
      const { status, resumable, error, nodes } = load.report;
      for (const model of models) {
        const { published = 'nothing', publishedRows } = nodes[model.table.kind] ?? {};
        if (model.table.kind in nodes && status === 'succeeded') expect(published).toBe('all');
        if (error?.message.includes('Nothing was written')) expect(published).toBe('nothing');
        await model.check(load, published, publishedRows);
        if (!resumable) expect(await model.table.leftovers()).toEqual([]);
      }
    }

    /** Whether a load that nothing disturbs has any reason to fail. */
    const isHostile = ({ table, isNarrow, hasHook }) =>
      table.kind in load.nodes && (isNarrow || (hasHook && table.kind === 'postgres'));

    const history = [];
    for (const [index, next] of fc.sample(step, { seed: SEED, numRuns: STEPS, unbiased: true }).entries()) {
      try {
        if (index % STEPS_PER_TABLE === 0) {
          if (load?.report.resumable) await discard();
          for (const table of tables) await table.create(next.partitioned);
          [models, load] = [tables.map((table) => new TargetModel(table)), undefined];
          replaceFile(next.file);
        }
        const action = ['resume', 'discard'].includes(next.action) && !load?.report.resumable ? 'run' : next.action;
        history.push(`${index}: ${JSON.stringify({ ...next, action })}`);
        if (action === 'change') await change(next);
        else if (action === 'discard') await discard();
        else {
          if (action === 'run') await begin(next);
          await execute(next, action === 'resume');
          history.push(`   ${load.report.status} ${load.report.error?.message ?? ''}`);
          if (action === 'run' && next.disturbance !== 'change' && !models.some(isHostile))
            expect(load.report.status).not.toBe('failed');
        }
        if (load) await check();
        const outcome = ['run', 'resume'].includes(action)
          ? `${action} ${load.report.status}, ${load.report.published}`
          : action;
        seen[outcome] = (seen[outcome] ?? 0) + 1;
      } catch (error) {
        error.message += `\n\nThe last steps of seed ${SEED}:\n${history.slice(-16).join('\n')}`;
        throw error;
      }
    }
    if (process.env.MODEL_STEPS) console.log(seen);
    expect(Object.keys(seen).join()).toMatch(/^(?=.*succeeded)(?=.*interrupted)(?=.*failed)(?=.*resume)/);
  },
);
