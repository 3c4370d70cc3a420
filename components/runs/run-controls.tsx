import { Button } from '@mantine/core';
import { IconPencil, IconPlayerPlay, IconPlayerStop, IconRepeat, IconTrash } from '@tabler/icons-react';
import Link from 'next/link';
import { useRouter } from 'next/navigation';
import { useActions } from '@/components/api/actions-context';
import { ActionButton } from '@/components/feedback/action-button';
import { useOpenNewPipeline } from '@/components/pipelines/use-open-new-pipeline';
import type { RunDetail } from '@/lib/api/runs';
import { isActive, isUnfinished } from '@/lib/runs/progress';
import { SparkUiLink } from './spark-ui-link';
import { useStartRun } from './use-start-run';
import { useUnfinishedRun } from './use-unfinished-run';

export function RunControls({ run }: { run: RunDetail }) {
  const { id, pipelineId, error } = run;
  const { cancelRun } = useActions();
  const { resume, discard } = useUnfinishedRun(run);
  const isSuperseded = run.supersededBy !== undefined;
  const atNode = error?.node === undefined ? '' : `?${new URLSearchParams({ node: error.node })}`;

  return (
    <>
      <SparkUiLink run={run} />
      {pipelineId ? (
        <Button
          variant="default"
          component={Link}
          href={`/pipelines/${pipelineId}${atNode}`}
          leftSection={<IconPencil size={16} />}
        >
          Open in the editor
        </Button>
      ) : (
        <OpenAsPipeline run={run} />
      )}
      {isActive(run.status) ? (
        <ActionButton color="red" leftSection={<IconPlayerStop size={16} />} action={() => cancelRun({ id })}>
          Cancel
        </ActionButton>
      ) : (
        <>
          {isUnfinished(run) && !run.expired && (
            <Button
              variant={isSuperseded ? 'filled' : 'default'}
              leftSection={<IconTrash size={16} />}
              onClick={discard}
            >
              Discard
            </Button>
          )}
          {run.resumable ? (
            <ActionButton
              variant={isSuperseded ? 'default' : 'filled'}
              leftSection={<IconPlayerPlay size={16} />}
              action={resume}
            >
              Resume
            </ActionButton>
          ) : (
            pipelineId && <RunAgain run={run} pipelineId={pipelineId} />
          )}
        </>
      )}
    </>
  );
}

function RunAgain({ run: { id, document, parameters, engine }, pipelineId }: { run: RunDetail; pipelineId: string }) {
  const router = useRouter();
  const start = useStartRun((started) => router.push(`/runs/${started}`));
  return (
    <ActionButton
      leftSection={<IconRepeat size={16} />}
      action={() => start({ pipelineId, document, parameters, engine, repeats: id })}
    >
      Run again
    </ActionButton>
  );
}

export function OpenAsPipeline({ run: { document } }: { run: RunDetail }) {
  const open = useOpenNewPipeline();
  return (
    <ActionButton variant="default" action={() => open({ ...document, name: `${document.name} (copy)` })}>
      Open as a new pipeline
    </ActionButton>
  );
}
