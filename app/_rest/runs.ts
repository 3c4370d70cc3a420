import { z } from 'zod';
import { runEvents, runEventsInput } from '@/app/_edge/run-events';
import { engineChoice } from '@/lib/api/engines';
import { runFilter } from '@/lib/api/runs';
import { MillraceError } from '@/lib/errors';
import { eventReport, logReport, progressReport, runReport } from '@/lib/runs/reports';
import { warningLine } from '@/lib/runs/run-warnings';
import { HttpError } from '@/server/http-error';
import { getRun, listRuns, syncRun } from '@/server/runs/history';
import { cancelRecordedRun, resumeRecordedRun } from '@/server/runs/queue';
import { discardRecordedRun, startRecordedRun } from '@/server/runs/recorded-run';
import { readLog } from '@/server/runs/run-log';
import { leftoversBefore } from '@/server/runs/start-warnings';
import { getPipeline } from '@/server/store/pipelines';
import { BY_ID, done, endpoint, NOTHING, pageSchema } from './endpoint';

const parameters = z.record(z.string(), z.string());

const steer = (verb: 'cancel' | 'discard', summary: string, act: (id: string) => Promise<void>) =>
  endpoint(
    { method: 'POST', path: `/runs/{id}/${verb}`, action: `${verb}Run`, summary, parameters: BY_ID, result: NOTHING },
    ({ input }) => done(act(input.id)),
  );

export const RUN_ENDPOINTS = [
  endpoint(
    {
      method: 'GET',
      path: '/runs',
      summary: 'List runs, the newest first',
      parameters: runFilter,
      result: pageSchema(runReport),
    },
    ({ input }) => listRuns(input),
  ),
  endpoint(
    {
      method: 'POST',
      path: '/runs',
      action: 'startRun',
      summary: 'Queue a run of the published version, or of the draft',
      parameters: NOTHING,
      body: z.strictObject({
        pipelineId: z.string(),
        parameters: parameters.default({}),
        engine: engineChoice,
        draft: z.boolean().default(false),
      }),
      result: BY_ID.extend({ warnings: z.array(z.string()).optional() }),
    },
    async ({ body: { draft, ...request } }) => {
      const pipeline = await getPipeline(request.pipelineId);
      const { document } = (draft ? pipeline : pipeline.published) ?? {};
      if (!document)
        throw new MillraceError('The pipeline has no published version. Publish it, or set "draft" to true.');
      const warnings = (await leftoversBefore(request.pipelineId, { ...request, document })).map(warningLine);
      const { id } = await startRecordedRun({ ...request, document }, 'api');
      return { id, warnings: warnings.length > 0 ? warnings : undefined };
    },
  ),
  endpoint(
    {
      method: 'GET',
      path: '/runs/{id}',
      summary: "Get a run, with each node's progress",
      parameters: BY_ID,
      result: runReport.extend({ parameters, engine: z.string().optional(), ...progressReport.shape }),
    },
    ({ input }) => getRun(input.id),
  ),
  endpoint(
    {
      method: 'GET',
      path: '/runs/{id}/log',
      summary: "Get a run's log",
      parameters: runEventsInput,
      result: logReport,
    },
    ({ input }) => syncRun(input.id).then(() => readLog(input.id, input.offset)),
  ),
  endpoint(
    {
      method: 'GET',
      path: '/runs/{id}/events',
      summary: 'Follow progress and log as server-sent events, until the run ends',
      parameters: runEventsInput,
      result: 'events',
    },
    ({ input, request }) => runEvents(input, request, (event) => eventReport.parse(event)),
  ),
  steer('cancel', 'Cancel a run', cancelRecordedRun),
  endpoint(
    {
      method: 'POST',
      path: '/runs/{id}/resume',
      action: 'resumeRun',
      summary: 'Resume a run from where it stopped',
      parameters: BY_ID,
      body: z.object({ force: z.boolean().default(false).describe('Resume it even though it is superseded.') }),
      result: NOTHING,
    },
    ({ input, body }) =>
      done(resumeRecordedRun(input.id, body)).catch((error: unknown) => {
        if (!(error instanceof HttpError && error.status === 409)) throw error;
        throw new HttpError(409, `${error.message} Discard this run, or send {"force": true} to resume it anyway.`);
      }),
  ),
  steer('discard', 'Drop what an unfinished run has staged', discardRecordedRun),
];
