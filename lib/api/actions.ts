// What the browser can ask the server to change. Inputs are parsed at the edge with these schemas.
import { z } from 'zod';
import { documentSchema } from '@/lib/pipeline/document';
import { OPERATION_INPUTS } from '@/lib/workbench/operations';
import { email, password, role } from './access';
import { engineChoice, engineDraft } from './engines';
import { backfillRange, scheduleSettings, webhookDraft } from './schedules';
import { connectionDraft, connectionName } from './connections';
import type { SaveResult } from './pipelines';

const byId = z.object({ id: z.string() });
const forcible = byId.extend({ force: z.boolean().default(false) });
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
  dropStaging: OPERATION_INPUTS.dropStaging,
  startRun: z.object({
    pipelineId: z.string(),
    document: documentSchema,
    parameters: z.record(z.string(), z.string()).default({}),
    engine: engineChoice,
    /** The id of the run that is run again. */
    repeats: z.string().optional(),
    /** The keys of the warnings that have been accepted. */
    accepted: z.array(z.string()).default([]),
  }),
  cancelRun: byId,
  /** `force`: even though it is superseded. */
  resumeRun: forcible,
  /** `force`: even though its rows stay in a target. */
  discardRun: forcible,
  deleteFile: z.object({ path: z.string().min(1) }),
  restoreFile: byId.extend({ path: z.string().min(1) }),
  resetPosition: byId.extend({ node: z.string() }),
  saveSchedule: scheduleSettings.extend({ id: z.string().optional() }),
  pauseSchedule: byId.extend({ paused: z.boolean() }),
  deleteSchedule: byId,
  backfillSchedule: byId.extend(backfillRange.shape),
  changePassword: z.object({ current: z.string(), password }),
  createToken: z.object({ name: z.string().trim().min(1).max(100), role }),
  revokeToken: byId,
  addUser: z.object({ email, password, role }),
  setRole: byId.extend({ role }),
  resetPassword: byId.extend({ password }),
  removeUser: byId,
  saveWebhook: webhookDraft,
  testWebhook: byId,
  deleteWebhook: byId,
  saveEngine: engineDraft,
  deleteEngine: byId,
  allowFolders: z.object({ folders: z.array(z.string().trim().min(1)) }),
};

interface Results {
  createPipeline: { id: string };
  saveDraft: SaveResult;
  duplicatePipeline: { id: string };
  publishPipeline: { version: number };
  startRun: { id: string };
  backfillSchedule: { runs: number };
  createToken: { token: string };
}

export type ActionName = keyof typeof ACTION_INPUTS;
export type ActionInput<Name extends ActionName> = z.input<(typeof ACTION_INPUTS)[Name]>;
export type ParsedActionInput<Name extends ActionName> = z.output<(typeof ACTION_INPUTS)[Name]>;
export type ActionResult<Name extends ActionName> = Name extends keyof Results ? Results[Name] : unknown;

/** Input and result travel as JSON text, in which no node id, such as `then` or `constructor`, means anything special. */
export type ServerAction = (input: string) => Promise<{ result: string } | { error: string; status: number }>;
