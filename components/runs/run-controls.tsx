import { Button } from '@mantine/core';
import { IconPencil, IconPlayerPlay, IconPlayerStop, IconRepeat, IconTrash } from '@tabler/icons-react';
import Link from 'next/link';
import { useRouter } from 'next/navigation';
import { useActions } from '@/components/api/actions-context';
import { ActionButton } from '@/components/feedback/action-button';
import { confirm } from '@/components/feedback/confirm';
import { useOpenNewPipeline } from '@/components/pipelines/use-open-new-pipeline';
import type { RunDetail } from '@/lib/api/runs';
import { countOf } from '@/lib/format';
import { isActive } from '@/lib/runs/progress';
import { SparkUiLink } from './spark-ui-link';

export function RunControls({ run }: { run: RunDetail }) {
  const { id, pipelineId, error } = run;
  const { cancelRun, resumeRun, discardRun } = useActions();
  const discard = () =>
    confirm({
      title: 'Discard this run?',
      consequence: 'What it has read and staged is dropped, so it can no longer be resumed. Its log stays.',
      verb: 'Discard',
      action: () => discardRun({ id }),
    });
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
      ) : run.resumable ? (
        <>
          <Button variant="default" leftSection={<IconTrash size={16} />} onClick={discard}>
            Discard
          </Button>
          <ActionButton leftSection={<IconPlayerPlay size={16} />} action={() => resumeRun({ id })}>
            Resume
          </ActionButton>
        </>
      ) : (
        pipelineId && <RunAgain run={run} pipelineId={pipelineId} />
      )}
    </>
  );
}

function RunAgain({
  run: { document, parameters, engine, rowsWritten },
  pipelineId,
}: {
  run: RunDetail;
  pipelineId: string;
}) {
  const { startRun } = useActions();
  const router = useRouter();
  const start = async () => router.push(`/runs/${(await startRun({ pipelineId, document, parameters, engine })).id}`);
  const ask = async () =>
    confirm({
      title: 'Run this again?',
      consequence: `This run wrote ${countOf(rowsWritten, 'row')}. The new one has the same pipeline and parameters, so a node that appends will add its rows a second time.`,
      verb: 'Run again',
      action: start,
    });
  return (
    <ActionButton leftSection={<IconRepeat size={16} />} action={rowsWritten > 0 ? ask : start}>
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
