import { ActionIcon, Button, Group, Table, Text, Title } from '@mantine/core';
import { IconDownload } from '@tabler/icons-react';
import { useActions } from '@/components/api/actions-context';
import { useReplacedFiles } from '@/components/api/use-files';
import { confirm } from '@/components/feedback/confirm';
import { ListTable, Panel, type Heading } from '@/components/page/page';
import { KEEP_REPLACED_DAYS, type ReplacedFile } from '@/lib/api/files';
import { FileCells } from './file-cells';

const HEADINGS: Heading[] = [
  { title: 'Path' },
  { title: 'Size', width: 110, numeric: true },
  { title: 'Replaced', width: 170 },
  { width: 140 },
];

/** What runs have written over, while there is any. */
export function ReplacedFiles() {
  const { data: files = [] } = useReplacedFiles();
  if (files.length === 0) return null;
  return (
    <section>
      <Title order={3} size="sm">
        Replaced files
      </Title>
      <Text size="xs" c="dimmed" mb="xs">
        Each is kept for {KEEP_REPLACED_DAYS} days after it was replaced.
      </Text>
      <Panel>
        <div style={{ maxHeight: 260, overflowY: 'auto' }}>
          <ListTable label="Replaced files" headings={HEADINGS}>
            {files.map((file) => (
              <ReplacedRow key={file.id} {...file} />
            ))}
          </ListTable>
        </div>
      </Panel>
      <Title order={3} size="sm" mt="lg" mb="xs">
        Current files
      </Title>
    </section>
  );
}

function ReplacedRow({ id, path, bytes, replacedAt }: ReplacedFile) {
  const { restoreFile } = useActions();
  const restore = () =>
    confirm({
      title: `Restore ${path}?`,
      consequence: `It takes the place of what is there now, which is then kept for ${KEEP_REPLACED_DAYS} days.`,
      verb: 'Restore',
      action: () => restoreFile({ id, path }),
    });
  return (
    <Table.Tr>
      <FileCells path={path} bytes={bytes} at={replacedAt} />
      <Table.Td py={4}>
        <Group gap={4} wrap="nowrap" justify="end">
          {bytes !== undefined && (
            <ActionIcon
              variant="subtle"
              color="gray"
              component="a"
              href={`/api/files/replaced/download?${new URLSearchParams({ id })}`}
              download
              aria-label={`Download the replaced ${path}`}
            >
              <IconDownload size={16} />
            </ActionIcon>
          )}
          <Button variant="default" size="compact-sm" aria-label={`Restore ${path}`} onClick={restore}>
            Restore
          </Button>
        </Group>
      </Table.Td>
    </Table.Tr>
  );
}
