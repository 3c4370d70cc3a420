import type { RunDetail, RunFilter, RunPage, RunSummary } from '@/lib/api/runs';
import { parseDocument, serializeDocument } from '@/lib/pipeline/document';
import type { RunProgress } from '@/lib/runs/progress';
import { NotFoundError } from '@/server/not-found-error';
import { database } from './database';
import type { Run } from './generated/client';

type NewRun = Pick<RunDetail, 'id' | 'pipelineId' | 'version' | 'document' | 'parameters'>;

export async function insertRun({ document, parameters, ...run }: NewRun): Promise<void> {
  const db = await database();
  const progress: RunProgress = {
    status: 'running',
    startedAt: Date.now(),
    nodes: {},
    rowsWritten: 0,
    resumable: false,
  };
  await db.run.create({
    data: {
      ...run,
      pipelineName: document.name,
      document: serializeDocument(document),
      parameters: JSON.stringify(parameters),
      status: progress.status,
      startedAt: new Date(progress.startedAt),
      progress: JSON.stringify(progress),
    },
  });
}

export async function storeProgress(id: string, progress: RunProgress): Promise<void> {
  const db = await database();
  const text = JSON.stringify(progress);
  await db.run.updateMany({
    where: { id, progress: { not: text } },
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
    document: parseDocument(row.document),
    parameters: JSON.parse(row.parameters),
  };
}

/** The newest first. */
export async function storedRuns({ pipeline, status, page, size }: RunFilter): Promise<RunPage> {
  const db = await database();
  const where = { pipelineId: pipeline, status };
  const rows = await db.run.findMany({
    where,
    orderBy: { startedAt: 'desc' },
    skip: (page - 1) * size,
    take: size,
    omit: { document: true },
  });
  return { runs: rows.map(summaryOf), total: await db.run.count({ where }) };
}

export async function runningIds(): Promise<string[]> {
  const db = await database();
  return (await db.run.findMany({ where: { status: 'running' }, select: { id: true } })).map(({ id }) => id);
}

/** Each pipeline's newest run. */
export async function latestRuns(): Promise<RunSummary[]> {
  const db = await database();
  // Prisma would load every run to take the first of each.
  const rows = await db.$queryRaw<SummaryRow[]>`
    SELECT id, pipelineId, pipelineName, version, progress FROM Run
    WHERE id IN (SELECT (SELECT id FROM Run WHERE pipelineId = p.id ORDER BY startedAt DESC LIMIT 1) FROM Pipeline p)`;
  return rows.map(summaryOf);
}

type SummaryRow = Pick<Run, 'id' | 'pipelineId' | 'pipelineName' | 'version' | 'progress'>;

async function rowOf(id: string): Promise<Run> {
  const db = await database();
  const row = await db.run.findUnique({ where: { id } });
  if (!row) throw new NotFoundError('This run');
  return row;
}

function progressOf(row: SummaryRow): RunProgress {
  return JSON.parse(row.progress);
}

function summaryOf(row: SummaryRow): RunSummary {
  const { nodes, ...progress } = progressOf(row);
  return {
    ...progress,
    id: row.id,
    pipelineId: row.pipelineId ?? undefined,
    pipelineName: row.pipelineName,
    version: row.version === null ? undefined : Number(row.version),
  };
}
