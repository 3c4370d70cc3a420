'use server';

import { cancelRecordedRun, resumeRecordedRun } from '@/server/runs/queue';
import { discardRecordedRun, startRecordedRun } from '@/server/runs/recorded-run';
import * as connections from '@/server/store/connections';
import * as pipelines from '@/server/store/pipelines';
import * as versions from '@/server/store/versions';
import * as workspace from '@/server/workspace';
import { action } from './_edge/action';

export const createPipeline = action('createPipeline', ({ document }) => pipelines.createPipeline(document));
export const saveDraft = action('saveDraft', ({ id, revision, document }) =>
  pipelines.saveDraft(id, revision, document),
);
export const renamePipeline = action('renamePipeline', ({ id, name }) => pipelines.renamePipeline(id, name));
export const duplicatePipeline = action('duplicatePipeline', ({ id }) => pipelines.duplicatePipeline(id));
export const deletePipeline = action('deletePipeline', ({ id }) => pipelines.deletePipeline(id));
export const publishPipeline = action('publishPipeline', ({ id, revision, note }) =>
  versions.publishPipeline(id, revision, note),
);

export const saveConnection = action('saveConnection', connections.saveConnection);
export const deleteConnection = action('deleteConnection', ({ id }) => connections.deleteConnection(id));

export const startRun = action('startRun', (request) => startRecordedRun(request));
export const cancelRun = action('cancelRun', ({ id }) => cancelRecordedRun(id));
export const resumeRun = action('resumeRun', ({ id }) => resumeRecordedRun(id));
export const discardRun = action('discardRun', ({ id }) => discardRecordedRun(id));

export const deleteFile = action('deleteFile', ({ path }) => workspace.deleteFile(path));
