import type { ActionName } from './actions';

/** A change has the same name whether a page or the REST API asks for it. */
export type AuditAction = ActionName | 'signIn' | 'uploadFile' | 'executeNative' | 'makeAdmin';

/** What the `id` in an action's input is the id of. */
export type SubjectKind = 'pipeline' | 'connection' | 'run' | 'schedule' | 'token' | 'user' | 'webhook' | 'engine';

export const AUDIT_ACTIONS: Record<AuditAction, { label: string; about?: SubjectKind }> = {
  createPipeline: { label: 'Create pipeline' },
  saveDraft: { label: 'Edit draft', about: 'pipeline' },
  renamePipeline: { label: 'Rename pipeline', about: 'pipeline' },
  duplicatePipeline: { label: 'Duplicate pipeline', about: 'pipeline' },
  deletePipeline: { label: 'Delete pipeline', about: 'pipeline' },
  publishPipeline: { label: 'Publish pipeline', about: 'pipeline' },
  resetPosition: { label: 'Reset position', about: 'pipeline' },
  saveConnection: { label: 'Save connection', about: 'connection' },
  deleteConnection: { label: 'Delete connection', about: 'connection' },
  dropStaging: { label: 'Drop staging tables' },
  executeNative: { label: 'Run native SQL' },
  uploadFile: { label: 'Upload file' },
  deleteFile: { label: 'Delete file' },
  restoreFile: { label: 'Restore file' },
  startRun: { label: 'Start run' },
  cancelRun: { label: 'Cancel run', about: 'run' },
  resumeRun: { label: 'Resume run', about: 'run' },
  discardRun: { label: 'Discard run', about: 'run' },
  saveSchedule: { label: 'Save schedule', about: 'schedule' },
  pauseSchedule: { label: 'Pause or resume schedule', about: 'schedule' },
  deleteSchedule: { label: 'Delete schedule', about: 'schedule' },
  backfillSchedule: { label: 'Backfill schedule', about: 'schedule' },
  signIn: { label: 'Sign in' },
  changePassword: { label: 'Change own password' },
  createToken: { label: 'Create token' },
  revokeToken: { label: 'Revoke token', about: 'token' },
  makeAdmin: { label: 'Make administrator' },
  addUser: { label: 'Add account' },
  setRole: { label: 'Change role', about: 'user' },
  resetPassword: { label: 'Set password', about: 'user' },
  removeUser: { label: 'Remove account', about: 'user' },
  saveWebhook: { label: 'Save webhook', about: 'webhook' },
  testWebhook: { label: 'Test webhook', about: 'webhook' },
  deleteWebhook: { label: 'Remove webhook', about: 'webhook' },
  saveEngine: { label: 'Save engine', about: 'engine' },
  deleteEngine: { label: 'Remove engine', about: 'engine' },
  allowFolders: { label: 'Set allowed folders' },
};

export type AuditOutcome = 'done' | 'failed' | 'refused';
export type AuditEntry = {
  id: number;
  at: number;
  who: string;
  /** An `AuditAction`, or the method and path of a read that was refused. */
  action: string;
  /** In the names that things had then. */
  subject: string;
  outcome: AuditOutcome;
};

export function actionLabel(action: string): string {
  return Object.hasOwn(AUDIT_ACTIONS, action) ? AUDIT_ACTIONS[action as AuditAction].label : action;
}
