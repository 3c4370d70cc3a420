export function isTimeZone(timeZone: string): boolean {
  try {
    // Newer engines also take an offset, which has no rules for daylight saving.
    return /^[A-Za-z]/.test(new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone);
  } catch {
    return false;
  }
}

/** The calendar date at that time and place, as 2026-01-31. */
export function dateIn(timeZone: string, time: number): string {
  const parts = new Intl.DateTimeFormat('en', {
    timeZone,
    year: 'numeric',
    month: '2-digit',
    day: '2-digit',
  }).formatToParts(time);
  return ['year', 'month', 'day'].map((type) => parts.find((part) => part.type === type)?.value).join('-');
}
