import { ActionIcon, Group, Modal, Table, Text } from '@mantine/core';
import { IconDownload, IconFolders, IconTrash } from '@tabler/icons-react';
import { useActions } from '@/components/api/actions-context';
import { downloadUrl, useWorkspaceFiles } from '@/components/api/use-files';
import { confirm } from '@/components/feedback/confirm';
import { EmptyState } from '@/components/feedback/empty-state';
import { QueryResult } from '@/components/feedback/query-result';
import { ListTable, Panel, type Heading } from '@/components/page/page';
import type { WorkspaceFile } from '@/lib/api/files';
import { FileCells } from './file-cells';
import { ReplacedFiles } from './replaced-files';

const HEADINGS: Heading[] = [
  { title: 'Path' },
  { title: 'Size', width: 110, numeric: true },
  { title: 'Changed', width: 170 },
  { width: 96 },
];
const MAX_SHOWN = 300;

export function FilesDialog({ onClose }: { onClose(): void }) {
  const files = useWorkspaceFiles();
  return (
    // Under the confirmation that it can open.
    <Modal opened title="Files in the workspace" size={820} zIndex={190} onClose={onClose}>
      <ReplacedFiles />
      <Panel>
        <QueryResult query={files}>
          {(all) =>
            all.length === 0 ? (
              <EmptyState icon={IconFolders} title="No files yet">
                Uploads, and the files that pipelines write, appear here.
              </EmptyState>
            ) : (
              <ListTable label="Files" headings={HEADINGS}>
                {all
                  .toSorted((a, b) => b.modifiedAt - a.modifiedAt)
                  .slice(0, MAX_SHOWN)
                  .map((file) => (
                    <FileRow key={file.path} {...file} />
                  ))}
              </ListTable>
            )
          }
        </QueryResult>
      </Panel>
      {files.data && files.data.length > MAX_SHOWN && (
        <Text size="xs" c="dimmed" mt="xs">
          These are the newest {MAX_SHOWN}.
        </Text>
      )}
    </Modal>
  );
}

function FileRow({ path, bytes, modifiedAt }: WorkspaceFile) {
  const { deleteFile } = useActions();
  const remove = () =>
    confirm({
      title: `Delete ${path}?`,
      consequence: 'The file is deleted for good, and pipelines that read it will fail.',
      verb: 'Delete',
      action: () => deleteFile({ path }),
    });
  return (
    <Table.Tr>
      <FileCells path={path} bytes={bytes} at={modifiedAt} />
      <Table.Td py={4}>
        <Group gap={4} wrap="nowrap">
          <ActionIcon
            variant="subtle"
            color="gray"
            component="a"
            href={downloadUrl({ path })}
            download
            aria-label={`Download ${path}`}
          >
            <IconDownload size={16} />
          </ActionIcon>
          <ActionIcon variant="subtle" color="gray" aria-label={`Delete ${path}`} onClick={remove}>
            <IconTrash size={16} />
          </ActionIcon>
        </Group>
      </Table.Td>
    </Table.Tr>
  );
}
