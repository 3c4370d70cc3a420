import { invalid } from '@/lib/errors';
import { formatCount } from '@/lib/format';
import { nextTicks } from '@/lib/schedules/cron';
import { dateIn } from '@/lib/schedules/time-zone';
import { getSchedule } from '@/server/store/schedules';
import { enqueueTicks } from './scheduled-run';

const MOST_RUNS = 1000;
/** No time zone is further from UTC than this. */
const ZONE_MILLISECONDS = 15 * 3_600_000;

/** Queues a run for each past tick on these days, the oldest first, whether or not it has had one. */
export async function backfill(
  id: string,
  days: { from: string; to: string },
  now = Date.now(),
): Promise<{ runs: number }> {
  const schedule = await getSchedule(id);
  const { when, timeZone, timeParameter } = schedule;
  if (when.kind !== 'cron') throw invalid('This schedule has no times of its own. Backfill the one that it follows.');
  if (timeParameter === undefined)
    throw invalid('Every run would be the same. First give the scheduled time to one of the parameters.');

  const until = Math.min(now, Date.parse(`${days.to}T23:59:59Z`) + ZONE_MILLISECONDS);
  // The margins hold up to a tick a minute each.
  const most = MOST_RUNS + (4 * ZONE_MILLISECONDS) / 60_000;
  const times = nextTicks({ cron: when.cron, timeZone }, Date.parse(days.from) - ZONE_MILLISECONDS, most, until).filter(
    (time) => dateIn(timeZone, time) >= days.from && dateIn(timeZone, time) <= days.to,
  );
  if (times.length === 0) throw invalid('The schedule has no past tick on those days.');
  if (times.length > MOST_RUNS)
    throw invalid(`A backfill has at most ${formatCount(MOST_RUNS)} runs. Pick fewer days.`);
  const ticks = times.map((time) => ({
    trigger: 'backfill' as const,
    tick: `${time} asked ${now}`,
    scheduledFor: time,
    madeUp: true,
  }));
  await enqueueTicks(schedule, ticks, now);
  return { runs: times.length };
}
