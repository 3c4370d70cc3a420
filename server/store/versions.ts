import type { VersionSummary } from '@/lib/api/pipelines';
import { invalid, MillraceError } from '@/lib/errors';
import { checkPipeline } from '@/lib/pipeline/check-pipeline';
import { nodeName, parseDocument, serializeDocument, type PipelineDocument } from '@/lib/pipeline/document';
import { NotFoundError } from '@/server/http-error';
import { database } from './database';
import { getPipeline } from './pipelines';

/** Makes the draft the next version. A draft that equals the latest version stays that version. */
export async function publishPipeline(id: string, revision: number, note: string): Promise<{ version: number }> {
  const { document, published, revision: current } = await getPipeline(id);
  if (current !== revision)
    throw new MillraceError('The draft was changed in another tab. Reload to see it, then publish.');
  const problem = checkPipeline(document).problems.find(({ severity }) => severity === 'error');
  if (problem) {
    const message = `${nodeName(document, problem.node ?? '')}: ${problem.message} Mend that, then publish.`;
    throw invalid(message);
  }
  const text = serializeDocument(document);
  if (published && serializeDocument(published.document) === text) return { version: published.version };

  const db = await database();
  const number = (published?.version ?? 0) + 1;
  const taken = await db.version.upsert({
    where: { pipelineId_number: { pipelineId: id, number } },
    create: { pipelineId: id, number, document: text, note },
    update: { number },
  });
  return taken.document === text ? { version: number } : publishPipeline(id, revision, note);
}

/** The newest first. */
export async function listVersions(pipelineId: string): Promise<VersionSummary[]> {
  const db = await database();
  const rows = await db.version.findMany({
    where: { pipelineId },
    orderBy: { number: 'desc' },
    omit: { document: true },
  });
  return rows.map(({ number, note, createdAt }) => ({ number, note, createdAt: createdAt.getTime() }));
}

export async function getVersion(pipelineId: string, number: number): Promise<PipelineDocument> {
  const db = await database();
  const row = await db.version.findUnique({ where: { pipelineId_number: { pipelineId, number } } });
  if (!row) throw new NotFoundError(`Version ${number}`);
  return parseDocument(row.document);
}

/** The number of the latest version that is exactly this document. */
export async function versionOf(pipelineId: string, document: PipelineDocument): Promise<number | undefined> {
  const db = await database();
  const where = { pipelineId, document: serializeDocument(document) };
  return (await db.version.findFirst({ where, orderBy: { number: 'desc' }, select: { number: true } }))?.number;
}
