// The other runs of a pipeline that bear on whether one may be started or resumed.
import { parseDocument } from '@/lib/pipeline/document';
import type { KnownRun } from '@/lib/runs/shared-targets';
import { database } from './database';
import type { Run } from './generated/client';
import { progressOf, rowOf } from './runs';

/** Each run is compared with the waiting ones as it ends, so a later look need not go through a long history. */
const MOST_RUNS = 200;

export async function knownRun(id: string): Promise<KnownRun> {
  return knownRunOf(await rowOf(id));
}

/** Those that were asked for or launched after this one was, the newest first. */
export async function runsAfter(id: string): Promise<KnownRun[]> {
  const { pipelineId, startedAt } = await rowOf(id);
  if (pipelineId === null) return [];
  const db = await database();
  const since = { gte: startedAt };
  const rows = await db.run.findMany({
    where: {
      pipelineId,
      id: { not: id },
      status: { not: 'skipped' },
      OR: [{ startedAt: since }, { launchedAt: since }],
    },
    orderBy: { startedAt: 'desc' },
    take: MOST_RUNS,
  });
  return rows.map(knownRunOf);
}

/** Those of this one's pipeline that can be resumed or wait for a retry, and are not known to be superseded. */
export async function waitingBeside(id: string): Promise<KnownRun[]> {
  const db = await database();
  return withIds(
    await db.$queryRaw<{ id: string }[]>`
    SELECT id FROM Run WHERE pipelineId = (SELECT pipelineId FROM Run WHERE id = ${id}) AND id != ${id}
      AND status IN ('failed', 'cancelled', 'interrupted', 'queued') AND progress ->> 'supersededBy' IS NULL
      AND (progress ->> 'resumable' OR (status = 'queued' AND attempts > 0))
    ORDER BY startedAt DESC LIMIT ${MOST_RUNS}`,
  );
}

/** Those that did not succeed, and may have published something. Release 0.1.0 says so only in its error's message. */
export async function runsWithLeftovers(pipelineId: string): Promise<KnownRun[]> {
  const db = await database();
  return withIds(
    await db.$queryRaw<{ id: string }[]>`
    SELECT id FROM Run WHERE pipelineId = ${pipelineId} AND status IN ('failed', 'cancelled', 'interrupted', 'queued')
      AND coalesce(progress ->> 'published' != 'nothing', progress NOT LIKE '%Nothing was written%')
    ORDER BY startedAt DESC LIMIT ${MOST_RUNS}`,
  );
}

async function withIds(found: { id: string }[]): Promise<KnownRun[]> {
  if (found.length === 0) return [];
  const db = await database();
  const where = { id: { in: found.map(({ id }) => id) } };
  return (await db.run.findMany({ where, orderBy: { startedAt: 'desc' } })).map(knownRunOf);
}

function knownRunOf(row: Run): KnownRun {
  const subject = { document: parseDocument(row.document), parameters: JSON.parse(row.parameters) };
  return { id: row.id, ...subject, progress: progressOf(row) };
}
