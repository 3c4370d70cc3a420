import { Duration } from '@/components/page/time';
import { formatDuration } from '@/lib/format';
import type { RunProgress } from '@/lib/runs/progress';

type Timed = Pick<RunProgress, 'status' | 'startedAt' | 'finishedAt' | 'workingMilliseconds'>;

/** How long a run has worked. Of a run from release 0.1.0, only the start and the end are known. */
export function WorkingTime({ run: { status, startedAt, finishedAt, workingMilliseconds } }: { run: Timed }) {
  if (workingMilliseconds !== undefined) return formatDuration(workingMilliseconds);
  return <Duration from={startedAt} to={finishedAt} ticking={status === 'running'} />;
}
