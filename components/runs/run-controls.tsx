import { Button } from '@mantine/core';
import { IconPencil, IconPlayerPlay, IconPlayerStop, IconTrash } from '@tabler/icons-react';
import Link from 'next/link';
import { useActions } from '@/components/api/actions-context';
import { ActionButton } from '@/components/feedback/action-button';
import { confirm } from '@/components/feedback/confirm';
import { useOpenNewPipeline } from '@/components/pipelines/use-open-new-pipeline';
import type { RunDetail } from '@/lib/api/runs';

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
      {run.status === 'running' ? (
        <ActionButton color="red" leftSection={<IconPlayerStop size={16} />} action={() => cancelRun({ id })}>
          Cancel
        </ActionButton>
      ) : (
        run.resumable && (
          <>
            <Button variant="default" leftSection={<IconTrash size={16} />} onClick={discard}>
              Discard
            </Button>
            <ActionButton leftSection={<IconPlayerPlay size={16} />} action={() => resumeRun({ id })}>
              Resume
            </ActionButton>
          </>
        )
      )}
    </>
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
