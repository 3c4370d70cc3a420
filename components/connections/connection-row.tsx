import { Button, Group, Menu, Table, Text } from '@mantine/core';
import { IconPencil, IconTableMinus } from '@tabler/icons-react';
import { useActions } from '@/components/api/actions-context';
import { useConnectionTest } from '@/components/api/use-connections';
import { confirm } from '@/components/feedback/confirm';
import { DeleteItem, RowMenu } from '@/components/page/row-menu';
import type { ConnectionSummary } from '@/lib/api/connections';
import { connectionDeclarationOf } from '@/lib/connections/registry';
import { countOf } from '@/lib/format';
import { TestResult } from './test-result';

interface Props {
  connection: ConnectionSummary;
  /** Names of pipelines. */
  usedBy: string[];
  onEdit(): void;
  onShowStaging(): void;
}

export function ConnectionRow({
  connection: { id, name, kind, summary, config },
  usedBy,
  onEdit,
  onShowStaging,
}: Props) {
  const { deleteConnection } = useActions();
  const test = useConnectionTest();
  const users = `${usedBy.slice(0, 5).join(', ')}${usedBy.length > 5 ? ` and ${usedBy.length - 5} more` : ''}`;
  const remove = () =>
    confirm({
      title: `Delete ${name}?`,
      consequence: `${users ? `These pipelines use it, and will fail without it: ${users}.` : 'No pipeline uses it.'} The database is not touched.`,
      verb: 'Delete',
      action: () => deleteConnection({ id }),
    });

  return (
    <Table.Tr>
      <Table.Td>
        <Text size="sm" fw={600} truncate title={name}>
          {name}
        </Text>
        <Text size="xs" c="dimmed" ff="monospace" truncate title={summary}>
          {summary}
        </Text>
      </Table.Td>
      <Table.Td>{connectionDeclarationOf(kind).label}</Table.Td>
      <Table.Td c="dimmed" title={users}>
        {users ? countOf(usedBy.length, 'pipeline') : 'No pipeline'}
      </Table.Td>
      <Table.Td>
        <Group gap="sm" wrap="nowrap">
          <Button
            variant="default"
            flex="none"
            aria-label={`Test ${name}`}
            loading={test.isPending}
            onClick={() => test.mutate({ id, kind, config })}
          >
            Test
          </Button>
          <TestResult version={test.data} error={test.error} />
        </Group>
      </Table.Td>
      <Table.Td>
        <RowMenu name={name}>
          <Menu.Item leftSection={<IconPencil size={16} />} onClick={onEdit}>
            Edit
          </Menu.Item>
          <Menu.Item leftSection={<IconTableMinus size={16} />} onClick={onShowStaging}>
            Staging tables
          </Menu.Item>
          <DeleteItem onClick={remove} />
        </RowMenu>
      </Table.Td>
    </Table.Tr>
  );
}
