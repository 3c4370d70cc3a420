// The queue is the runs that are not yet settled: waiting, under way, or ended with their consequences still to come.
import type { RunDetail } from '@/lib/api/runs';
import { serializeDocument } from '@/lib/pipeline/document';
import { idleProgress, type RunProgress, type RunStatus } from '@/lib/runs/progress';
import { stringifyMovable } from '@/server/movable-json';
import { database } from './database';
import type { Run } from './generated/client';

export type NewRun = Pick<
  RunDetail,
  'pipelineId' | 'version' | 'document' | 'parameters' | 'engine' | 'trigger' | 'scheduleId' | 'scheduledFor'
> & {
  /** What caused it. A schedule gets one run for each. */
  tick?: string;
  /** Why it is only recorded, and not to be run. */
  skipped?: string;
};

export type QueueEntry = Pick<
  Run,
  'id' | 'status' | 'trigger' | 'pipelineId' | 'scheduleId' | 'notBefore' | 'launchedAt' | 'attempts' | 'retries'
>;

/** Says whether it was added: a tick that already has its run gets no second. */
export async function insertRun(id: string, run: NewRun, now: number): Promise<boolean> {
  const { document, parameters, scheduledFor, skipped, ...rest } = run;
  const db = await database();
  const idle = idleProgress('queued', now);
  const progress: RunProgress = skipped
    ? { ...idle, status: 'skipped', finishedAt: now, error: { message: skipped, severity: 'warning' } }
    : idle;
  const data = {
    ...rest,
    id,
    pipelineName: document.name,
    document: serializeDocument(document),
    parameters: JSON.stringify(parameters),
    status: progress.status,
    progress: stringifyMovable(progress),
    startedAt: new Date(now),
    scheduledFor: scheduledFor === undefined ? undefined : new Date(scheduledFor),
    settled: skipped !== undefined,
  };
  try {
    await db.run.create({ data, select: { id: true } });
    return true;
  } catch (error) {
    if ((error as { code?: string }).code === 'P2002') return false;
    throw error;
  }
}

/** In the order in which they were asked for. */
export async function unsettledRuns(scheduleId?: string): Promise<QueueEntry[]> {
  const db = await database();
  return db.run.findMany({
    where: { settled: false, scheduleId },
    orderBy: [{ startedAt: 'asc' }, { scheduledFor: 'asc' }, { id: 'asc' }],
    select: {
      ...{ id: true, status: true, trigger: true, pipelineId: true, scheduleId: true },
      ...{ notBefore: true, launchedAt: true, attempts: true, retries: true },
    },
  });
}

type Change = { progress?: RunProgress } & Partial<
  Pick<Run, 'notBefore' | 'launchedAt' | 'attempts' | 'retries' | 'settled'>
>;

/** Changes a run only while it has the status `from`, and says whether it had. */
export async function changeRun(
  id: string,
  from: RunStatus | undefined,
  { progress, ...rest }: Change,
): Promise<boolean> {
  const db = await database();
  const data = { ...rest, status: progress?.status, progress: progress && stringifyMovable(progress) };
  return (await db.run.updateMany({ where: { id, status: from }, data })).count === 1;
}

/** Settled runs from before a time whose folders are still there, the oldest first. */
export async function unexpiredRuns(before: number): Promise<string[]> {
  const db = await database();
  const where = { expired: false, settled: true, startedAt: { lt: new Date(before) } };
  return (await db.run.findMany({ where, orderBy: { startedAt: 'asc' }, select: { id: true } })).map(({ id }) => id);
}

export async function markExpired(id: string): Promise<void> {
  const db = await database();
  await db.run.updateMany({ where: { id }, data: { expired: true } });
}
