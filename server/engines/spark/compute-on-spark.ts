import { mkdir, rm } from 'node:fs/promises';
import path from 'node:path';
import { MillraceError } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import { ReopenError } from '@/server/connectors/reopen-error';
import type { Chunk } from '@/server/connectors/sink';
import type { SinkLoad } from '@/server/engines/loads';
import { streamKey } from '@/server/engines/local/compose';
import type { Computation } from '@/server/engines/local/computation';
import { storedSelect, storeRows, type StoredRows } from '@/server/engines/local/stored-rows';
import type { Phase } from '@/server/engines/phases';
import type { SparkRun } from '@/server/engines/run';
import { inNode, phaseFolder, type Workshop } from '@/server/engines/workshop';
import { stepOf, type Plan, type Step } from '@/server/plan/plan';
import { explainFailure } from './explain-failure';
import { handIn, takeOut } from './handover';
import { JobProgress } from './job-progress';
import { compileJob, type Job } from './job/compile-job';
import { submitJob } from './submit';

export { asScanned } from './as-scanned';

/** What is left to do on this machine once Spark has finished. */
export interface Rest {
  /** Sinks take their rows as they are given, and no other node has anything left to work out. */
  steps: Plan['steps'];
  /** By stream key. */
  given: Map<string, StoredRows>;
  /** By sink: rows that are in its staging area already. */
  landed: Map<string, Chunk[]>;
}

/** A job cannot be picked up again, so one that has begun means starting over, with new staging tables. */
export function refuseSecondJob({ run, prefix }: Workshop): void {
  if (run.journal.isBegun(`${prefix}#spark`)) throw new ReopenError('The earlier Spark job is gone.');
  run.journal.begin(`${prefix}#spark`);
}

/** Works the phase's rows out on Spark. `local` reads the sources that Spark cannot. */
export async function computeOnSpark(
  workshop: Workshop,
  { phase, local, loads }: { phase: Phase; local: Computation; loads: Map<string, SinkLoad> },
): Promise<Rest> {
  const { run, duck, signal } = workshop;
  const { steps } = local;
  const spark = run.spark as SparkRun;
  await rm(spark.folder, { recursive: true, force: true });
  const tableOf = async (id: string) => {
    const table = (await loads.get(id)?.prepared())?.landingTable;
    if (!table) throw new Error(`"${id}" has no landing table.`);
    return table;
  };
  const job = await compileJob({
    ...{ duck, signal, steps, kept: phase.kept, name: spark.name, folder: spark.folder },
    delivery: { by: 'millrace', landingTable: async ({ id }) => (await tableOf(id)).open() },
  });
  const refusal = job.problems.find(({ severity }) => severity === 'error');
  for (const { node, message } of job.problems.filter((problem) => problem !== refusal))
    run.log({ level: 'warning', node, message });
  if (refusal) throw new MillraceError(refusal.message, { node: refusal.node, kind: 'invalid' });

  const given = new Map<string, StoredRows>();
  for (const handover of job.handedIn) {
    const rows = await local.store(handover.stream);
    given.set(streamKey(handover.stream), rows);
    await inNode(stepOf(steps, handover.stream.node), () => handIn(duck, rows, handover));
  }
  const counted = job.steps.some(({ acts }) => acts)
    ? await runJob(workshop, spark, steps, job)
    : new Map<string, number>();
  for (const step of steps.values()) if (step.kind === 'source') await step.source.allFetched?.();

  const landed = new Map<string, Chunk[]>();
  for (const id of job.landed) {
    const rows = await inNode(stepOf(steps, id), async () => {
      const staged = await (await tableOf(id)).close();
      if (staged === counted.get(id)) return staged;
      throw new ReopenError(
        `Spark had ${countOf(counted.get(id) ?? 0, 'row')} to write, and ${formatCount(staged)} arrived: it repeated a task that had written part of its rows.`,
      );
    });
    landed.set(id, [{ id: '0', file: '', rows }]);
  }
  for (const handover of job.handedOut) {
    const step = stepOf(steps, handover.stream.node);
    let rows = await inNode(step, () => takeOut(duck, handover));
    // The shared folder is emptied for the next phase, which needs these.
    if (step.kind !== 'sink' || handover.stream.port === 'rejects') {
      await mkdir(workshop.folderOf(step), { recursive: true });
      const file = path.join(workshop.folderOf(step), `${handover.stream.port}.parquet`);
      rows = await storeRows(duck, storedSelect(rows), rows.columns, file, {});
    }
    given.set(streamKey(handover.stream), rows);
  }
  const finished = (step: Step): Step =>
    step.kind === 'sink' ? { ...step, inputs: [], gate: undefined } : { ...step, inputs: [], kind: 'stored' };
  return { given, landed, steps: new Map([...steps].map(([id, step]) => [id, finished(step)])) };
}

/** Gives the rows that each sink has counted. */
async function runJob(workshop: Workshop, { engine, name }: SparkRun, steps: Plan['steps'], job: Job) {
  const { run, signal } = workshop;
  const progress = new JobProgress(run, steps, job);
  const folder = phaseFolder(run, workshop.phase);
  await mkdir(folder, { recursive: true });
  run.log({ level: 'info', message: `Starting a Spark job${engine.master ? ` on ${engine.master}` : ''}.` });
  try {
    const failure = await submitJob({ engine, name, job, folder, signal, onEvent: (event) => progress.take(event) });
    if (failure) throw explainFailure(failure, failure.node ? progress.underWay(failure.node) : []);
  } finally {
    run.tracker.sparkUi = undefined;
  }
  return progress.rows;
}
