import type { Schedule, ScheduleSettings } from '@/lib/api/schedules';
import { NotFoundError } from '@/server/http-error';
import { database } from './database';
import type { Prisma, Schedule as Row } from './generated/client';

async function schedulesWhere(where: Prisma.ScheduleWhereInput): Promise<Schedule[]> {
  const db = await database();
  return (await db.schedule.findMany({ where, orderBy: { id: 'asc' } })).map(scheduleOf);
}

export const listSchedules = (pipelineId?: string) => schedulesWhere({ pipelineId });
export const dueSchedules = (now: number) => schedulesWhere({ nextAt: { lte: new Date(now) } });
export const schedulesAfter = (pipelineId: string) => schedulesWhere({ afterPipelineId: pipelineId });
export const findSchedule = async (id: string): Promise<Schedule | undefined> => (await schedulesWhere({ id }))[0];

export async function getSchedule(id: string): Promise<Schedule> {
  const schedule = await findSchedule(id);
  if (!schedule) throw new NotFoundError('This schedule');
  return schedule;
}

/** `nextAt` left undefined stays as it is. */
export async function storeSchedule(
  id: string | undefined,
  settings: ScheduleSettings,
  nextAt: number | null | undefined,
): Promise<{ id: string }> {
  const db = await database();
  const data = {
    pipelineId: settings.pipelineId,
    afterPipelineId: settings.when.kind === 'after' ? settings.when.pipelineId : null,
    settings: JSON.stringify(settings),
    nextAt: typeof nextAt === 'number' ? new Date(nextAt) : nextAt,
  };
  const select = { id: true } as const;
  return id === undefined ? db.schedule.create({ data, select }) : db.schedule.update({ where: { id }, data, select });
}

/** Does nothing if the schedule has been given another time meanwhile. */
export async function advanceSchedule(id: string, from: number, to: number): Promise<void> {
  const db = await database();
  await db.schedule.updateMany({ where: { id, nextAt: new Date(from) }, data: { nextAt: new Date(to) } });
}

export async function markFailing(id: string, failing: boolean): Promise<void> {
  const db = await database();
  await db.schedule.updateMany({ where: { id }, data: { failing } });
}

export async function removeSchedule(id: string): Promise<void> {
  const db = await database();
  await db.schedule.deleteMany({ where: { id } });
}

function scheduleOf({ id, settings, nextAt, failing }: Row): Schedule {
  return { ...(JSON.parse(settings) as ScheduleSettings), id, failing, nextAt: nextAt?.getTime() };
}
