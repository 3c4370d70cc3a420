import { z } from 'zod';
import { pageOf, paging } from '@/lib/api/paging';
import { backfillRange, scheduleSettings } from '@/lib/api/schedules';
import { backfill } from '@/server/schedules/backfill';
import { deleteSchedule, saveSchedule } from '@/server/schedules/schedules';
import { getSchedule, listSchedules } from '@/server/store/schedules';
import { BY_ID, done, endpoint, NOTHING, pageSchema } from './endpoint';

const schedule = z.object({
  id: z.string(),
  ...scheduleSettings.shape,
  nextAt: z.number().optional(),
  failing: z.boolean(),
});

export const SCHEDULE_ENDPOINTS = [
  endpoint(
    {
      method: 'GET',
      path: '/schedules',
      summary: 'List schedules',
      parameters: paging.extend({ pipelineId: z.string().optional() }),
      result: pageSchema(schedule),
    },
    async ({ input }) => pageOf(await listSchedules(input.pipelineId), input),
  ),
  endpoint(
    {
      method: 'POST',
      path: '/schedules',
      action: 'saveSchedule',
      summary: 'Create a schedule',
      parameters: NOTHING,
      body: scheduleSettings,
      result: BY_ID,
    },
    ({ body }) => saveSchedule(undefined, body),
  ),
  endpoint(
    {
      method: 'GET',
      path: '/schedules/{id}',
      summary: 'Get a schedule',
      parameters: BY_ID,
      result: schedule,
    },
    ({ input }) => getSchedule(input.id),
  ),
  endpoint(
    // What a GET gave can be sent back.
    {
      method: 'PUT',
      path: '/schedules/{id}',
      action: 'saveSchedule',
      summary: "Replace a schedule's settings, or pause it",
      parameters: BY_ID,
      body: z.strictObject({ ...schedule.partial().shape, ...scheduleSettings.shape }),
      result: BY_ID,
    },
    ({ input, body: { id, nextAt, failing, ...settings } }) => saveSchedule(input.id, settings),
  ),
  endpoint(
    {
      method: 'DELETE',
      path: '/schedules/{id}',
      action: 'deleteSchedule',
      summary: 'Delete a schedule',
      parameters: BY_ID,
      result: NOTHING,
    },
    ({ input }) => done(deleteSchedule(input.id)),
  ),
  endpoint(
    {
      method: 'POST',
      path: '/schedules/{id}/backfill',
      action: 'backfillSchedule',
      summary: 'Queue a run for each past tick on these days',
      parameters: BY_ID,
      body: backfillRange,
      result: z.object({ runs: z.int() }),
    },
    ({ input, body }) => backfill(input.id, body),
  ),
];
