import { useInterval } from '@mantine/hooks';
import { useState } from 'react';
import { formatDuration } from '@/lib/format';

const DAY = 86_400_000;
export const fullTime = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'medium' });
const shortTime = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short' });

function useNow(everyMilliseconds: number): number {
  const [now, setNow] = useState(Date.now);
  useInterval(() => setNow(Date.now()), everyMilliseconds, { autoInvoke: true });
  return now;
}

/** "5 min ago" within a day, and the date after that. */
export function Time({ at }: { at: number }) {
  const age = useNow(30_000) - at;
  const minutes = Math.floor(age / 60_000);
  const recent = minutes < 1 ? 'just now' : minutes < 60 ? `${minutes} min ago` : `${Math.floor(minutes / 60)} h ago`;
  return (
    <time dateTime={new Date(at).toISOString()} title={fullTime.format(at)}>
      {age < DAY ? recent : shortTime.format(at)}
    </time>
  );
}

/** How long something took, or has taken so far. */
export function Duration({ from, to, ticking }: { from?: number; to?: number; ticking: boolean }) {
  if (from === undefined) return '–';
  if (ticking) return <Stopwatch from={from} />;
  return to === undefined ? '–' : formatDuration(to - from);
}

function Stopwatch({ from }: { from: number }) {
  return formatDuration(Math.max(0, useNow(200) - from));
}
