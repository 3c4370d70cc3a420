'use server';

import { saveAllowedFolders } from '@/server/allowed-folders';
import { checkServerSide } from '@/server/auth/server-side';
import { changeOwnPassword } from '@/server/auth/sign-in';
import * as tokens from '@/server/auth/tokens';
import * as users from '@/server/auth/users';
import { restoreReplaced } from '@/server/replaced-files';
import { resetPositions } from '@/server/runs/positions';
import { cancelRecordedRun, resumeRecordedRun } from '@/server/runs/queue';
import { discardRecordedRun, startRecordedRun } from '@/server/runs/recorded-run';
import { requireAccepted } from '@/server/runs/start-warnings';
import { backfill } from '@/server/schedules/backfill';
import * as schedules from '@/server/schedules/schedules';
import * as deliveries from '@/server/schedules/webhooks';
import * as connections from '@/server/store/connections';
import * as engines from '@/server/store/engines';
import * as pipelines from '@/server/store/pipelines';
import * as versions from '@/server/store/versions';
import * as webhooks from '@/server/store/webhooks';
import { askWorkbench } from '@/server/workbench/client';
import * as workspace from '@/server/workspace';
import { action } from './_edge/action';

export const createPipeline = action('createPipeline', 'editor', ({ document }) => pipelines.createPipeline(document));
export const saveDraft = action('saveDraft', 'editor', ({ id, revision, document }) =>
  pipelines.saveDraft(id, revision, document),
);
export const renamePipeline = action('renamePipeline', 'editor', ({ id, name }) => pipelines.renamePipeline(id, name));
export const duplicatePipeline = action('duplicatePipeline', 'editor', ({ id }) => pipelines.duplicatePipeline(id));
export const deletePipeline = action('deletePipeline', 'editor', ({ id }) => pipelines.deletePipeline(id));
export const publishPipeline = action('publishPipeline', 'editor', ({ id, revision, note }) =>
  versions.publishPipeline(id, revision, note),
);
export const resetPosition = action('resetPosition', 'editor', async ({ id, node }) => resetPositions(id, node));

export const saveConnection = action('saveConnection', 'editor', async (draft, caller) => {
  await checkServerSide(caller, draft);
  return connections.saveConnection(draft);
});
export const deleteConnection = action('deleteConnection', 'editor', ({ id }) => connections.deleteConnection(id));
export const dropStaging = action('dropStaging', 'editor', async (input) =>
  askWorkbench('dropStaging', input, await connections.openConnections([input.connection])),
);
export const deleteFile = action('deleteFile', 'editor', ({ path }) => workspace.deleteFile(path));
export const restoreFile = action('restoreFile', 'editor', ({ id, path }) => restoreReplaced(id, path));

export const startRun = action('startRun', 'editor', async (request) => {
  await requireAccepted(request);
  return startRecordedRun(request);
});
export const cancelRun = action('cancelRun', 'editor', ({ id }) => cancelRecordedRun(id));
export const resumeRun = action('resumeRun', 'editor', ({ id, force }) => resumeRecordedRun(id, { force }));
export const discardRun = action('discardRun', 'editor', ({ id, force }) => discardRecordedRun(id, { force }));

export const saveSchedule = action('saveSchedule', 'editor', ({ id, ...settings }) =>
  schedules.saveSchedule(id, settings),
);
export const pauseSchedule = action('pauseSchedule', 'editor', ({ id, paused }) => schedules.pauseSchedule(id, paused));
export const deleteSchedule = action('deleteSchedule', 'editor', ({ id }) => schedules.deleteSchedule(id));
export const backfillSchedule = action('backfillSchedule', 'editor', ({ id, ...days }) => backfill(id, days));

export const changePassword = action('changePassword', 'viewer', ({ current, password }, caller) =>
  changeOwnPassword(caller, current, password),
);
export const createToken = action('createToken', 'viewer', ({ name, role }, caller) =>
  tokens.createToken(caller, name, role),
);
export const revokeToken = action('revokeToken', 'viewer', ({ id }, caller) => tokens.revokeToken(caller, id));

export const addUser = action('addUser', 'admin', users.addUser);
export const setRole = action('setRole', 'admin', ({ id, role }) => users.setRole(id, role));
export const resetPassword = action('resetPassword', 'admin', ({ id, password }) => users.setPassword(id, password));
export const removeUser = action('removeUser', 'admin', ({ id }) => users.removeUser(id));
export const saveWebhook = action('saveWebhook', 'admin', webhooks.saveWebhook);
export const testWebhook = action('testWebhook', 'admin', ({ id }) => deliveries.testWebhook(id));
export const deleteWebhook = action('deleteWebhook', 'admin', ({ id }) => webhooks.deleteWebhook(id));
export const saveEngine = action('saveEngine', 'admin', engines.saveEngine);
export const deleteEngine = action('deleteEngine', 'admin', ({ id }) => engines.deleteEngine(id));
export const allowFolders = action('allowFolders', 'admin', async ({ folders }) => saveAllowedFolders(folders));
