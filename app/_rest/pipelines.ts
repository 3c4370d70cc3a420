import { z } from 'zod';
import { pageOf, paging } from '@/lib/api/paging';
import { documentSchema } from '@/lib/pipeline/document';
import { positionReport } from '@/lib/runs/reports';
import { HttpError } from '@/server/http-error';
import { listPositions, resetPositions } from '@/server/runs/positions';
import { createPipeline, deletePipeline, getPipeline, listPipelines, saveDraft } from '@/server/store/pipelines';
import { publishPipeline } from '@/server/store/versions';
import { BY_ID, done, endpoint, NOTHING, pageSchema } from './endpoint';

const summary = z.object({
  id: z.string(),
  name: z.string(),
  description: z.string().optional(),
  connections: z.array(z.string()),
  updatedAt: z.number(),
  published: z.object({ version: z.int(), changed: z.boolean().describe('The draft has moved on since.') }).optional(),
});

const stored = z.object({
  id: z.string(),
  revision: z.int(),
  document: documentSchema,
  published: z.object({ version: z.int(), document: documentSchema }).optional(),
});

export const PIPELINE_ENDPOINTS = [
  endpoint(
    {
      method: 'GET',
      path: '/pipelines',
      summary: 'List pipelines, the last edited first',
      parameters: paging,
      result: pageSchema(summary),
    },
    async ({ input }) => pageOf(await listPipelines(), input),
  ),
  endpoint(
    {
      method: 'POST',
      path: '/pipelines',
      action: 'createPipeline',
      summary: 'Create a pipeline from a pipeline file',
      parameters: NOTHING,
      body: z.strictObject({ document: documentSchema }),
      result: BY_ID,
    },
    ({ body }) => createPipeline(body.document),
  ),
  endpoint(
    {
      method: 'GET',
      path: '/pipelines/{id}',
      summary: 'Get the draft and the published version',
      parameters: BY_ID,
      result: stored,
    },
    ({ input }) => getPipeline(input.id),
  ),
  endpoint(
    {
      method: 'PUT',
      path: '/pipelines/{id}',
      action: 'saveDraft',
      summary: 'Replace the draft',
      parameters: BY_ID,
      body: z.strictObject({
        document: documentSchema,
        revision: z.int().describe('The one that is replaced. Any other gives 409.'),
      }),
      result: z.object({ revision: z.int() }),
    },
    async ({ input, body }) => {
      const result = await saveDraft(input.id, body.revision, body.document);
      if (result.saved) return result;
      throw new HttpError(409, `The draft is at revision ${result.current.revision}. Get it again.`);
    },
  ),
  endpoint(
    {
      method: 'DELETE',
      path: '/pipelines/{id}',
      action: 'deletePipeline',
      summary: 'Delete a pipeline with its versions and schedules',
      parameters: BY_ID,
      result: NOTHING,
    },
    ({ input }) => done(deletePipeline(input.id)),
  ),
  endpoint(
    {
      method: 'POST',
      path: '/pipelines/{id}/versions',
      action: 'publishPipeline',
      summary: 'Publish the draft',
      parameters: BY_ID,
      body: z.strictObject({ note: z.string().default('') }),
      result: z.object({ version: z.int() }),
    },
    async ({ input: { id }, body }) => publishPipeline(id, (await getPipeline(id)).revision, body.note),
  ),
  endpoint(
    {
      method: 'GET',
      path: '/pipelines/{id}/positions',
      summary: 'Show how far its incremental sources have been loaded',
      parameters: BY_ID.extend(paging.shape),
      result: pageSchema(positionReport),
    },
    async ({ input }) => pageOf(listPositions((await getPipeline(input.id)).id), input),
  ),
  endpoint(
    {
      method: 'DELETE',
      path: '/pipelines/{id}/positions',
      action: 'resetPosition',
      summary: 'Make the next run read everything again',
      parameters: BY_ID.extend({ node: z.string().optional() }),
      result: NOTHING,
    },
    ({ input }) => done(getPipeline(input.id).then(({ id }) => resetPositions(id, input.node))),
  ),
];
