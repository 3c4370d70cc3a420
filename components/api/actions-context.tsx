'use client';

import { createContext, use, useState, type ReactNode } from 'react';
import type { ActionInput, ActionName, ActionResult, ServerAction } from '@/lib/api/actions';
import { refresh, type Topic } from './query-client';
import { noteStatus, UNREACHABLE } from './request-json';
import { reopenRunFeeds } from './run-feed';

export type ServerActions = Record<ActionName, ServerAction>;
type Actions = { [Name in ActionName]: (input: ActionInput<Name>) => Promise<ActionResult<Name>> };

const AFFECTS: Record<ActionName, Topic[]> = {
  createPipeline: ['pipelines'],
  saveDraft: ['pipelines'],
  renamePipeline: ['pipelines'],
  duplicatePipeline: ['pipelines'],
  deletePipeline: ['pipelines', 'runs', 'schedules'],
  publishPipeline: ['pipelines', 'versions'],
  saveConnection: ['connections', 'workbench'],
  deleteConnection: ['connections', 'workbench'],
  dropStaging: ['workbench'],
  startRun: ['runs', 'pipelines'],
  cancelRun: ['runs', 'pipelines'],
  resumeRun: ['runs', 'pipelines'],
  discardRun: ['runs', 'pipelines'],
  deleteFile: ['files', 'workbench'],
  restoreFile: ['files', 'workbench'],
  resetPosition: ['runs'],
  saveSchedule: ['schedules'],
  pauseSchedule: ['schedules'],
  deleteSchedule: ['schedules', 'runs'],
  backfillSchedule: ['runs'],
  changePassword: ['session'],
  createToken: ['settings'],
  revokeToken: ['settings'],
  addUser: ['settings', 'session'],
  setRole: ['settings', 'session'],
  resetPassword: ['settings', 'session'],
  removeUser: ['settings', 'session'],
  saveWebhook: ['settings'],
  testWebhook: ['settings'],
  deleteWebhook: ['settings'],
  saveEngine: ['settings'],
  deleteEngine: ['settings'],
  allowFolders: ['settings', 'workbench'],
};

const ActionsContext = createContext<Actions | undefined>(undefined);

export function ActionsProvider({ actions, children }: { actions: ServerActions; children: ReactNode }) {
  const [typed] = useState(() => {
    const names = Object.keys(AFFECTS) as ActionName[];
    return Object.fromEntries(names.map((name) => [name, (input: unknown) => call(actions, name, input)])) as Actions;
  });
  return <ActionsContext value={typed}>{children}</ActionsContext>;
}

/** The server actions. Each throws an error with a message for the user, and refreshes the queries that it affects. */
export function useActions(): Actions {
  const actions = use(ActionsContext);
  if (!actions) throw new Error('useActions needs an ActionsProvider above it.');
  return actions;
}

async function call(actions: ServerActions, name: ActionName, input: unknown) {
  const answer = await actions[name](JSON.stringify(input)).catch((error: unknown) => {
    throw error instanceof TypeError ? new Error(UNREACHABLE) : error;
  });
  if ('error' in answer) {
    noteStatus(answer.status);
    // A conflict means that the page has fallen behind.
    if (answer.status === 409 && AFFECTS[name].includes('runs')) refresh('runs');
    throw new Error(answer.error);
  }
  refresh(...AFFECTS[name]);
  if (AFFECTS[name].includes('runs')) reopenRunFeeds();
  return JSON.parse(answer.result);
}
