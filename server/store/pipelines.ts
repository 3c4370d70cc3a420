import type { PipelineSummary, SaveResult, StoredPipeline } from '@/lib/api/pipelines';
import { connectionsOf } from '@/lib/pipeline/connections-of';
import { parseDocument, serializeDocument, type PipelineDocument } from '@/lib/pipeline/document';
import { NotFoundError } from '@/server/http-error';
import { database } from './database';
import { latestRuns } from './runs';

const withLatestVersion = { versions: { orderBy: { number: 'desc' }, take: 1 } } as const;

/** The most recently edited first. */
export async function listPipelines(): Promise<PipelineSummary[]> {
  const db = await database();
  const rows = await db.pipeline.findMany({ orderBy: { updatedAt: 'desc' }, include: withLatestVersion });
  const lastRuns = new Map((await latestRuns()).map((run) => [run.pipelineId, run]));
  return rows.map(({ id, draft, updatedAt, versions: [latest] }) => {
    const document = parseDocument(draft);
    return {
      id,
      name: document.name,
      description: document.description,
      nodes: Object.keys(document.nodes).length,
      connections: connectionsOf(document),
      updatedAt: updatedAt.getTime(),
      published: latest && { version: latest.number, changed: latest.document !== draft },
      lastRun: lastRuns.get(id),
    };
  });
}

export async function getPipeline(id: string): Promise<StoredPipeline> {
  const db = await database();
  const row = await db.pipeline.findUnique({ where: { id }, include: withLatestVersion });
  if (!row) throw new NotFoundError('This pipeline');
  const [latest] = row.versions;
  return {
    id,
    revision: row.revision,
    document: parseDocument(row.draft),
    published: latest && { version: latest.number, document: parseDocument(latest.document) },
  };
}

export async function createPipeline(document: PipelineDocument): Promise<{ id: string }> {
  const db = await database();
  return db.pipeline.create({ data: { draft: serializeDocument(document) }, select: { id: true } });
}

/** Saves only over the revision that the caller last saw. */
export async function saveDraft(id: string, revision: number, document: PipelineDocument): Promise<SaveResult> {
  const db = await database();
  const draft = serializeDocument(document);
  const { count } = await db.pipeline.updateMany({ where: { id, revision }, data: { draft, revision: revision + 1 } });
  if (count === 1) return { saved: true, revision: revision + 1 };
  const current = await getPipeline(id);
  // A save that is repeated because its answer was lost conflicts with nothing.
  return serializeDocument(current.document) === draft
    ? { saved: true, revision: current.revision }
    : { saved: false, current };
}

export async function renamePipeline(id: string, name: string): Promise<void> {
  const { revision, document } = await getPipeline(id);
  const { saved } = await saveDraft(id, revision, { ...document, name });
  if (!saved) await renamePipeline(id, name);
}

export async function duplicatePipeline(id: string): Promise<{ id: string }> {
  const { document } = await getPipeline(id);
  return createPipeline({ ...document, name: `${document.name} (copy)` });
}

/** Its versions go with it. Its runs stay in the history. */
export async function deletePipeline(id: string): Promise<void> {
  const db = await database();
  await db.pipeline.deleteMany({ where: { id } });
}
