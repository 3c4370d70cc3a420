import type { Paged } from '@/lib/api/paging';
import type { RunDetail, RunFilter, RunSummary, RunTrigger } from '@/lib/api/runs';
import { parseDocument } from '@/lib/pipeline/document';
import { withAftermath } from '@/lib/runs/aftermath';
import type { RunProgress } from '@/lib/runs/progress';
import { isCurrent, upgradeProgress, type StoredProgress } from '@/lib/runs/upgrade-progress';
import { NotFoundError } from '@/server/http-error';
import { parseMovable, stringifyMovable } from '@/server/movable-json';
import { database } from './database';
import type { Run } from './generated/client';

/** A queued run is left alone: its folder still tells of its last attempt. */
export async function storeProgress(id: string, progress: RunProgress): Promise<void> {
  const db = await database();
  const text = stringifyMovable(progress);
  await db.run.updateMany({
    where: { id, status: { not: 'queued' }, progress: { not: text } },
    data: { status: progress.status, progress: text },
  });
}

export async function storedProgress(id: string): Promise<RunProgress> {
  return progressOf(await rowOf(id));
}

export async function storedRun(id: string): Promise<RunDetail> {
  const row = await rowOf(id);
  return {
    ...summaryOf(row),
    nodes: progressOf(row).nodes,
    expired: row.expired,
    engine: row.engine ?? undefined,
    document: parseDocument(row.document),
    parameters: JSON.parse(row.parameters),
  };
}

/** The newest first. */
export async function storedRuns(filter: RunFilter): Promise<Paged<RunSummary>> {
  const { since, until, page, size, ...equal } = filter;
  const db = await database();
  const where = { ...equal, startedAt: { gte: since, lt: until } };
  const rows = await db.run.findMany({
    where,
    orderBy: { startedAt: 'desc' },
    skip: (page - 1) * size,
    take: size,
    omit: { document: true },
  });
  return { items: rows.map(summaryOf), total: await db.run.count({ where }) };
}

export async function runningIds(): Promise<string[]> {
  const db = await database();
  return (await db.run.findMany({ where: { status: 'running' }, select: { id: true } })).map(({ id }) => id);
}

export async function countRunsByStatus(): Promise<Map<string, number>> {
  const db = await database();
  return new Map(
    (await db.run.groupBy({ by: ['status'], _count: true })).map(({ status, _count }) => [status, _count]),
  );
}

/** Each pipeline's newest run. */
export async function latestRuns(): Promise<RunSummary[]> {
  const db = await database();
  // Prisma would load every run to take the first of each.
  const rows = await db.$queryRaw<SummaryRow[]>`
    SELECT id, pipelineId, pipelineName, version, progress, "trigger", scheduleId, scheduledFor, attempts, notBefore
    FROM Run WHERE id IN (SELECT (SELECT id FROM Run WHERE pipelineId = p.id ORDER BY startedAt DESC LIMIT 1) FROM Pipeline p)`;
  return rows.map(summaryOf);
}

type SummaryRow = Pick<
  Run,
  | 'id'
  | 'pipelineId'
  | 'pipelineName'
  | 'version'
  | 'progress'
  | 'trigger'
  | 'scheduleId'
  | 'scheduledFor'
  | 'attempts'
  | 'notBefore'
>;

export async function rowOf(id: string): Promise<Run> {
  const db = await database();
  const row = await db.run.findUnique({ where: { id } });
  if (!row) throw new NotFoundError('This run');
  return row;
}

/** A list leaves out the document, which only a run of release 0.1.0 needs here. */
export function progressOf(row: SummaryRow | Run): RunProgress {
  const stored = parseMovable<StoredProgress>(row.progress);
  if (isCurrent(stored) || !('document' in row)) return upgradeProgress(stored);
  const document = parseDocument(row.document);
  return withAftermath(upgradeProgress(stored, { document, parameters: JSON.parse(row.parameters) }), document);
}

function summaryOf(row: SummaryRow): RunSummary {
  const { nodes, ...progress } = progressOf(row);
  return {
    ...progress,
    id: row.id,
    pipelineId: row.pipelineId ?? undefined,
    pipelineName: row.pipelineName,
    version: row.version === null ? undefined : Number(row.version),
    trigger: row.trigger as RunTrigger,
    scheduleId: row.scheduleId ?? undefined,
    scheduledFor: row.scheduledFor === null ? undefined : new Date(row.scheduledFor).getTime(),
    attempts: Number(row.attempts),
    retryAt: progress.status === 'queued' && row.notBefore !== null ? new Date(row.notBefore).getTime() : undefined,
  };
}
