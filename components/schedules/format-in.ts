const PARTS = {
  weekday: 'short',
  day: 'numeric',
  month: 'short',
  year: 'numeric',
  hour: '2-digit',
  minute: '2-digit',
  timeZoneName: 'short',
} as const;

/** "Mon, 21 Dec 2026, 06:00 CET". */
export const formatIn = (timeZone: string, time: number) =>
  new Intl.DateTimeFormat('en-GB', { ...PARTS, timeZone }).format(time);
