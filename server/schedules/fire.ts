import type { Schedule } from '@/lib/api/schedules';
import { lastTick, nextTick, nextTicks } from '@/lib/schedules/cron';
import { advanceSchedule } from '@/server/store/schedules';
import { enqueueTicks } from './scheduled-run';

/** A tick that is noticed later than this was missed. */
const ON_TIME_MILLISECONDS = 55_000;
const TICKS_AT_ONCE = 100;

/**
 * Queues a due schedule's runs, and only then moves it on. After a crash in between, or beside another server, the
 * same ticks are queued again, which adds nothing.
 */
export async function fire(schedule: Schedule, now: number): Promise<void> {
  const { when, timeZone, nextAt, missed } = schedule;
  if (when.kind !== 'cron' || nextAt === undefined) return;
  const timing = { cron: when.cron, timeZone };
  const isLate = (time: number) => now - time > ON_TIME_MILLISECONDS;
  const due =
    missed === 'all' ? [nextAt, ...nextTicks(timing, nextAt, TICKS_AT_ONCE, now)] : [lastTick(timing, nextAt, now)];
  const ticks = due
    .filter((time) => missed !== 'skip' || !isLate(time))
    .map((time) => ({
      trigger: 'schedule' as const,
      tick: String(time),
      scheduledFor: time,
      madeUp: missed === 'all' && isLate(nextAt),
    }));
  await enqueueTicks(schedule, ticks, now);
  await advanceSchedule(schedule.id, nextAt, nextTick(timing, due.at(-1) ?? nextAt));
}
