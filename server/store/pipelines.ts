import type { PipelineSummary, SaveResult, StoredPipeline } from '@/lib/api/pipelines';
import { connectionsOf } from '@/lib/pipeline/connections-of';
import { parseDocument, serializeDocument, type PipelineDocument } from '@/lib/pipeline/document';
import { NotFoundError } from '@/server/http-error';
import { database } from './database';
import { latestRuns } from './runs';

type ListRow = { id: string; draft: string; updatedAt: Date; version: number | null; changed: number };
type Outline = Pick<PipelineSummary, 'name' | 'description' | 'nodes' | 'connections'>;

/** By draft, as of the last listing. Checking a thousand documents again would take most of its time. */
let outlines = new Map<string, Outline>();

function outlineOf(draft: string): Outline {
  const document = parseDocument(draft);
  const { name, description, nodes } = document;
  return { name, description, nodes: Object.keys(nodes).length, connections: connectionsOf(document) };
}

/** The most recently edited first. */
export async function listPipelines(): Promise<PipelineSummary[]> {
  const db = await database();
  // Prisma would load every version, and fails past 999 pipelines.
  const rows = await db.$queryRaw<ListRow[]>`
    SELECT id, draft, updatedAt, number AS version, document <> draft AS changed FROM Pipeline
    LEFT JOIN Version ON pipelineId = id AND number = (SELECT max(number) FROM Version WHERE pipelineId = id)
    ORDER BY updatedAt DESC`;
  const lastRuns = new Map((await latestRuns()).map((run) => [run.pipelineId, run]));
  const known = outlines;
  outlines = new Map();
  return rows.map(({ id, draft, updatedAt, version, changed }) => {
    const outline = known.get(draft) ?? outlineOf(draft);
    outlines.set(draft, outline);
    return {
      id,
      ...outline,
      updatedAt: new Date(updatedAt).getTime(),
      published: version === null ? undefined : { version: Number(version), changed: Boolean(changed) },
      lastRun: lastRuns.get(id),
    };
  });
}

export async function getPipeline(id: string): Promise<StoredPipeline> {
  const db = await database();
  const row = await db.pipeline.findUnique({
    where: { id },
    include: { versions: { orderBy: { number: 'desc' }, take: 1 } },
  });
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
