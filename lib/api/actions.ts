// What the browser can ask the server to change. Inputs are parsed at the edge with these schemas.
import { z } from 'zod';
import { documentSchema } from '@/lib/pipeline/document';
import { connectionDraft, connectionName } from './connections';
import type { SaveResult } from './pipelines';

const byId = z.object({ id: z.string() });
const atRevision = byId.extend({ revision: z.int() });

export const ACTION_INPUTS = {
  createPipeline: z.object({ document: documentSchema }),
  saveDraft: atRevision.extend({ document: documentSchema }),
  renamePipeline: byId.extend({ name: z.string().trim().min(1) }),
  duplicatePipeline: byId,
  deletePipeline: byId,
  publishPipeline: atRevision.extend({ note: z.string().trim().default('') }),
  saveConnection: connectionDraft.extend({ name: connectionName }),
  deleteConnection: byId,
  startRun: z.object({
    pipelineId: z.string(),
    document: documentSchema,
    parameters: z.record(z.string(), z.string()).default({}),
  }),
  cancelRun: byId,
  resumeRun: byId,
  discardRun: byId,
  deleteFile: z.object({ path: z.string().min(1) }),
};

interface Results {
  createPipeline: { id: string };
  saveDraft: SaveResult;
  duplicatePipeline: { id: string };
  publishPipeline: { version: number };
  startRun: { id: string };
}

export type ActionName = keyof typeof ACTION_INPUTS;
export type ActionInput<Name extends ActionName> = z.input<(typeof ACTION_INPUTS)[Name]>;
export type ParsedActionInput<Name extends ActionName> = z.output<(typeof ACTION_INPUTS)[Name]>;
export type ActionResult<Name extends ActionName> = Name extends keyof Results ? Results[Name] : unknown;

/** Input and result travel as JSON text, in which no node id, such as `then` or `constructor`, means anything special. */
export type ServerAction = (input: string) => Promise<{ result: string } | { error: string }>;
