import { CronExpressionParser } from 'cron-parser';
import cronstrue from 'cronstrue';
import { messageOf } from '@/lib/errors';

type Timing = { cron: string; timeZone: string };

const parse = ({ cron, timeZone }: Timing, from: number) =>
  CronExpressionParser.parse(cron, { tz: timeZone, currentDate: new Date(from) });

/**
 * The first tick after a time. When clocks go forward, a time that does not exist fires that much later. When they go
 * back, a time that comes twice fires the first time only, unless the schedule is for every hour.
 */
export function nextTick(timing: Timing, after: number): number {
  return parse(timing, after).next().getTime();
}

export function nextTicks(timing: Timing, after: number, count: number, until = Infinity): number[] {
  const ticks: number[] = [];
  for (let tick = nextTick(timing, after); ticks.length < count && tick <= until; tick = nextTick(timing, tick))
    ticks.push(tick);
  return ticks;
}

/** The last tick from `first`, which is one, up to `until`. */
export function lastTick(timing: Timing, first: number, until: number): number {
  const DAY = 86_400_000;
  // Walking forward gives the same ticks as the schedule itself would around a change of the clocks.
  const start = Math.max(first, parse(timing, until).prev().getTime() - DAY);
  return nextTicks(timing, start, Infinity, until).at(-1) ?? first;
}

export function describeCron(cron: string): string {
  const words = cronstrue.toString(cron, { use24HourTimeFormat: true, verbose: true });
  // "At 06:00" needs its "every day". "Every minute" says it all.
  return words.startsWith('Every') ? words.replace(/, every (hour|day)\b/g, '') : words;
}

/** Why this is not a cron expression that will ever fire, if it is not. */
export function cronProblem(cron: string): string | undefined {
  if (cron.trim().split(/\s+/).length !== 5) return 'Give five fields: minute, hour, day of month, month and weekday.';
  // The parser would pick a new random value each time.
  if (/(^|[\s,])H/i.test(cron)) return '"H" is not supported. Give a number.';
  try {
    nextTick({ cron, timeZone: 'UTC' }, Date.now());
    describeCron(cron);
    return undefined;
  } catch (error) {
    return `This is not a cron expression that fires: ${messageOf(error)}.`;
  }
}
