import { Anchor, Button, Checkbox, Group, Modal, Table, Text } from '@mantine/core';
import { IconCircleCheck } from '@tabler/icons-react';
import Link from 'next/link';
import { useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { useWorkbench } from '@/components/api/use-workbench';
import { ActionButton } from '@/components/feedback/action-button';
import { EmptyState } from '@/components/feedback/empty-state';
import { QueryResult } from '@/components/feedback/query-result';
import { ListTable, type Heading } from '@/components/page/page';
import { Time } from '@/components/page/time';
import { countOf, formatBytes, formatCount } from '@/lib/format';
import { isNeeded, stagingVerdict, type StagingEntry } from '@/lib/runs/staging';

const HEADINGS: Heading[] = [
  { width: 48 },
  { title: 'Table' },
  { title: 'Made', width: 160 },
  { title: 'Rows', width: 110, numeric: true },
  { title: 'Size', width: 100, numeric: true },
];

/** The staging tables that loads have left in a connection's database. The old ones are ticked to begin with. */
export function StagingDialog({ connection, onClose }: { connection: string; onClose(): void }) {
  const { dropStaging } = useActions();
  const query = useWorkbench('listStaging', { connection }, { staleTime: 0 });
  const [choices, setChoices] = useState(new Map<string, boolean>());
  const isPicked = (table: StagingEntry) => !isNeeded(table) && (choices.get(table.name) ?? table.state === 'old');
  const picked = query.data?.filter(isPicked).map(({ name }) => name) ?? [];

  return (
    <Modal opened size={920} title={`Staging tables in ${connection}`} onClose={onClose}>
      <Text size="sm" c="dimmed" mb="sm">
        A load keeps its rows in a staging table until it publishes them. One that never ended leaves that table behind.
      </Text>
      <QueryResult query={query}>
        {(tables) =>
          tables.length === 0 ? (
            <EmptyState icon={IconCircleCheck} title="No staging tables" />
          ) : (
            <ListTable label="Staging tables" headings={HEADINGS}>
              {tables.map((table) => (
                <StagingRow
                  key={table.name}
                  table={table}
                  picked={isPicked(table)}
                  onPick={(checked) => setChoices(new Map(choices).set(table.name, checked))}
                />
              ))}
            </ListTable>
          )
        }
      </QueryResult>
      <Group gap="xs" mt="md" justify="flex-end">
        <Button variant="default" onClick={onClose}>
          Done
        </Button>
        {picked.length > 0 && (
          <ActionButton color="red" action={() => dropStaging({ connection, tables: picked }).finally(query.refetch)}>
            {`Drop ${countOf(picked.length, 'table')}`}
          </ActionButton>
        )}
      </Group>
    </Modal>
  );
}

function StagingRow({
  table,
  picked,
  onPick,
}: {
  table: StagingEntry;
  picked: boolean;
  onPick(picked: boolean): void;
}) {
  const { name, run, beganAt, rows, bytes } = table;
  return (
    <Table.Tr>
      <Table.Td>
        <Checkbox
          aria-label={`Drop ${name}`}
          disabled={isNeeded(table)}
          checked={picked}
          onChange={({ currentTarget }) => onPick(currentTarget.checked)}
        />
      </Table.Td>
      <Table.Td>
        <Text size="sm" ff="monospace" truncate title={name}>
          {name}
        </Text>
        <Text size="xs" c="dimmed">
          {stagingVerdict(table)}{' '}
          {run && !run.folder && (
            <Anchor component={Link} href={`/runs/${run.id}`} display="inline-block" inherit underline="always">
              Open the run
            </Anchor>
          )}
        </Text>
      </Table.Td>
      <Table.Td c="dimmed">{beganAt === undefined ? 'Unknown' : <Time at={beganAt} />}</Table.Td>
      <Table.Td ta="right">{rows === undefined ? '–' : formatCount(rows)}</Table.Td>
      <Table.Td ta="right">{bytes === undefined ? '–' : formatBytes(bytes)}</Table.Td>
    </Table.Tr>
  );
}
