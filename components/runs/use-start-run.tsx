import { Anchor } from '@mantine/core';
import { modals } from '@mantine/modals';
import Link from 'next/link';
import { useActions } from '@/components/api/actions-context';
import { requestJson } from '@/components/api/request-json';
import { choose } from '@/components/feedback/choose';
import { fullTime } from '@/components/page/time';
import type { ActionInput } from '@/lib/api/actions';
import type { RunWarning } from '@/lib/runs/run-warnings';
import { fileWarnings } from './file-warnings';

/** Starts a run, after asking about whatever the server warns of. `onUnderWay` gets the run that then goes ahead. */
export function useStartRun(onUnderWay: (id: string) => void): (request: ActionInput<'startRun'>) => Promise<void> {
  const { startRun, resumeRun } = useActions();
  return async (request) => {
    const asked = [requestJson<RunWarning[]>('/api/runs/warnings', { body: request }), fileWarnings(request)];
    const warnings = (await Promise.all(asked)).flat();
    const start = async () => onUnderWay((await startRun({ ...request, accepted: warnings.map(({ key }) => key) })).id);
    if (warnings.length === 0) return start();
    const earlier = warnings.find(({ run }) => run?.resumable)?.run;
    const isBlocked = warnings.some(({ blocks }) => blocks);
    choose({
      title: 'Before you run this',
      body: (
        <>
          {warnings.map((warning) => (
            <Warning key={warning.key} warning={warning} />
          ))}
          {earlier && (
            <div>
              Resume finishes the run of {fullTime.format(earlier.startedAt)} instead, with the pipeline as it was then.
            </div>
          )}
          {isBlocked && (
            <div>
              This pipeline reads only what is new, so it cannot run while that run is unfinished. Its page lets you
              discard it.
            </div>
          )}
        </>
      ),
      safe: earlier && {
        label: 'Resume',
        action: () => resumeRun({ id: earlier.id }).then(() => onUnderWay(earlier.id)),
      },
      risky: isBlocked ? undefined : { label: 'Run anyway', action: start },
    });
  };
}

function Warning({ warning: { message, run } }: { warning: RunWarning }) {
  return (
    <div>
      {run && (
        <Anchor
          component={Link}
          href={`/runs/${run.id}`}
          display="block"
          w="fit-content"
          size="xs"
          underline="always"
          onClick={() => modals.closeAll()}
        >
          The run of {fullTime.format(run.startedAt)}
        </Anchor>
      )}
      {message}
    </div>
  );
}
