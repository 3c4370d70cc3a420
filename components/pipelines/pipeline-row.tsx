import { Anchor, Group, Menu, Table, Text } from '@mantine/core';
import { IconCopy, IconDownload, IconHistory, IconPencil } from '@tabler/icons-react';
import Link from 'next/link';
import { useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { confirm } from '@/components/feedback/confirm';
import { notifyError } from '@/components/feedback/notify-error';
import { DeleteItem, RowMenu } from '@/components/page/row-menu';
import { RowTitle } from '@/components/page/row-title';
import { Time } from '@/components/page/time';
import { RunStatusBadge } from '@/components/runs/run-status-badge';
import { Needs } from '@/components/session/session';
import type { PipelineSummary } from '@/lib/api/pipelines';
import { NameDialog } from './name-dialog';

export function PipelineRow({ pipeline }: { pipeline: PipelineSummary }) {
  const { id, name, description, connections, published, lastRun } = pipeline;
  const { renamePipeline, duplicatePipeline, deletePipeline } = useActions();
  const [renaming, setRenaming] = useState(false);
  const remove = () =>
    confirm({
      title: `Delete ${name}?`,
      consequence:
        'Its draft, versions and schedules are deleted for good. Its runs stay in the history, and no data is touched.',
      verb: 'Delete',
      action: () => deletePipeline({ id }),
    });

  return (
    <Table.Tr h={56}>
      <Table.Td>
        <RowTitle
          href={`/pipelines/${id}`}
          title={name}
          detail={description || (connections.length > 0 ? `Uses ${connections.join(', ')}` : undefined)}
        />
      </Table.Td>
      <Table.Td ta="right">{pipeline.nodes}</Table.Td>
      <Table.Td c={published ? undefined : 'dimmed'}>
        {published ? `Version ${published.version}` : 'Not yet'}
        {published?.changed && (
          <Text size="xs" c="dimmed">
            Edited since
          </Text>
        )}
      </Table.Td>
      <Table.Td c="dimmed">
        {lastRun ? (
          <Anchor component={Link} prefetch={false} href={`/runs/${lastRun.id}`} c="dimmed" size="sm">
            <Group component="span" gap={8} wrap="nowrap">
              <RunStatusBadge run={lastRun} /> <Time at={lastRun.startedAt} />
            </Group>
          </Anchor>
        ) : (
          'Never'
        )}
      </Table.Td>
      <Table.Td c="dimmed">
        <Time at={pipeline.updatedAt} />
      </Table.Td>
      <Table.Td>
        <Needs role="editor">
          <RowMenu name={name}>
            <Menu.Item leftSection={<IconPencil size={16} />} onClick={() => setRenaming(true)}>
              Rename
            </Menu.Item>
            <Menu.Item
              leftSection={<IconCopy size={16} />}
              onClick={() =>
                duplicatePipeline({ id }).catch((error: unknown) => notifyError('Duplicate failed', error))
              }
            >
              Duplicate
            </Menu.Item>
            <Menu.Item
              leftSection={<IconDownload size={16} />}
              component="a"
              href={`/api/pipelines/${id}/export`}
              download
            >
              Export
            </Menu.Item>
            <Menu.Item leftSection={<IconHistory size={16} />} component={Link} href={`/runs?pipelineId=${id}`}>
              Runs
            </Menu.Item>
            <Menu.Divider />
            <DeleteItem onClick={remove} />
          </RowMenu>
        </Needs>
        {renaming && (
          <NameDialog
            title="Rename pipeline"
            verb="Rename"
            initial={name}
            onSubmit={(next) => renamePipeline({ id, name: next }).then(() => setRenaming(false))}
            onClose={() => setRenaming(false)}
          />
        )}
      </Table.Td>
    </Table.Tr>
  );
}
