// The common timings, as a form shows them. A schedule stores only the cron expression.

export const REPEATS = {
  minutes: 'Every 15 minutes',
  hourly: 'Every hour',
  daily: 'Every day',
  weekdays: 'Every weekday',
  weekly: 'Every Monday',
  monthly: 'On the 1st of each month',
};
export type Repeat = keyof typeof REPEATS;

const DAYS: Partial<Record<Repeat, string>> = {
  daily: '* * *',
  weekdays: '* * 1-5',
  weekly: '* * 1',
  monthly: '1 * *',
};

export const hasTimeOfDay = (repeat: Repeat) => repeat in DAYS;

/** `time` is like 06:30. */
export function cronOf(repeat: Repeat, time: string): string {
  const [hour = 0, minute = 0] = time.split(':').map(Number);
  return hasTimeOfDay(repeat) ? `${minute} ${hour} ${DAYS[repeat]}` : `${repeat === 'hourly' ? '0' : '*/15'} * * * *`;
}

export function presetOf(cron: string): { repeat: Repeat; time: string } | undefined {
  const [, minute = '0', hour = '6'] = /^(\d+) (\d+) /.exec(cron) ?? [];
  const time = `${hour.padStart(2, '0')}:${minute.padStart(2, '0')}`;
  const repeat = (Object.keys(REPEATS) as Repeat[]).find((each) => cronOf(each, time) === cron);
  return repeat && { repeat, time };
}
