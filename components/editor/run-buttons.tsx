import { Button, Tooltip } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { IconPlayerPlay, IconPlayerStop, IconPlayerTrackNext } from '@tabler/icons-react';
import Link from 'next/link';
import { useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { useLatestRun } from '@/components/api/use-runs';
import { ActionButton } from '@/components/feedback/action-button';
import { notifyError } from '@/components/feedback/notify-error';
import { RunStatusBadge } from '@/components/runs/run-status-badge';
import { SparkUiLink } from '@/components/runs/spark-ui-link';
import { useStartRun } from '@/components/runs/use-start-run';
import { WorkingTime } from '@/components/runs/working-time';
import { checkPipeline } from '@/lib/pipeline/check-pipeline';
import { isActive } from '@/lib/runs/progress';
import { useEditorStore } from './editor-store';
import classes from './editor.module.css';
import { EngineMenu } from './engine-menu';
import { RunDialog } from './run-dialog';
import { useShortcuts } from './shortcuts';
import { useLiveRun } from './use-live-run';

/** Run, and how the latest run is going. */
export function RunButtons({ pipelineId }: { pipelineId: string }) {
  const store = useEditorStore();
  const { cancelRun, resumeRun } = useActions();
  const [asking, setAsking] = useState(false);
  const [started, setStarted] = useState<{ id: string; after?: string }>();
  const listed = useLatestRun(pipelineId)?.id;
  // The list of runs takes a moment to learn of a new one.
  const id = started && started.after === listed ? started.id : listed;
  const run = useLiveRun(id);
  const running = isActive(run?.status);
  const startRun = useStartRun((id) => setStarted({ id, after: listed }));

  async function start(parameters: Record<string, string>) {
    const { document, engine } = store.getState();
    await startRun({ pipelineId, document, parameters, engine });
    setAsking(false);
  }
  const { mutate, isPending } = useMutation({
    mutationFn: start,
    onError: (error) => notifyError('The run did not start', error),
  });
  function press() {
    if (running || isPending) return;
    const { document, open } = store.getState();
    const problem = checkPipeline(document).problems.find(({ severity }) => severity === 'error');
    if (problem?.node !== undefined) {
      store.setState({ dock: 'problems', fresh: undefined });
      open(problem.node, problem.field);
    } else if (Object.keys(document.parameters ?? {}).length > 0) setAsking(true);
    else mutate({});
  }
  useShortcuts({ run: press });

  return (
    <>
      <div role="status" aria-label="Latest run">
        {run && (
          <Tooltip label={run.error?.message ?? 'Open this run'} multiline maw={420}>
            <Link href={`/runs/${id}`} className={classes.runState}>
              <RunStatusBadge run={run} />
              <span aria-live="off">
                <WorkingTime run={run} />
              </span>
            </Link>
          </Tooltip>
        )}
      </div>
      <SparkUiLink run={run} />
      {id && run?.resumable && !run.supersededBy && !running && (
        <ActionButton
          variant="default"
          leftSection={<IconPlayerTrackNext size={15} aria-hidden />}
          action={() => resumeRun({ id })}
        >
          Resume
        </ActionButton>
      )}
      <EngineMenu pipelineId={pipelineId} />
      {id && running ? (
        <ActionButton
          color="red"
          w={88}
          px={0}
          leftSection={<IconPlayerStop size={15} aria-hidden />}
          action={() => cancelRun({ id })}
        >
          Cancel
        </ActionButton>
      ) : (
        <Button
          w={88}
          px={0}
          loading={isPending}
          leftSection={<IconPlayerPlay size={15} aria-hidden />}
          onClick={press}
        >
          Run
        </Button>
      )}
      {asking && <RunDialog onRun={start} onClose={() => setAsking(false)} />}
    </>
  );
}
