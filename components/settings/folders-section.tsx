import { Table } from '@mantine/core';
import { useActions } from '@/components/api/actions-context';
import { useFetched } from '@/components/api/use-fetched';
import { QueryResult } from '@/components/feedback/query-result';
import { ListTable } from '@/components/page/page';
import type { AllowedFolders } from '@/lib/api/access';
import { AskButton } from './ask-button';
import { RemoveButton } from './remove-button';
import { SettingsSection } from './settings-section';

export function FoldersSection() {
  const { allowFolders } = useActions();
  const folders = useFetched<AllowedFolders>('settings', '/api/folders');
  return (
    <SettingsSection
      title="Allowed folders"
      description="Folders on the server that every editor's pipelines may read and write, besides the workspace."
      actions={
        folders.data && (
          <AskButton
            questions={{ folders: { label: 'Full path' } }}
            onSubmit={({ folders: folder }) =>
              allowFolders({ folders: [...new Set([...folders.data.listed, folder])] })
            }
          >
            Allow a folder
          </AskButton>
        )
      }
    >
      <QueryResult query={folders}>
        {({ fixed, listed }) =>
          fixed.length + listed.length > 0 && (
            <ListTable label="Allowed folders" headings={[{ title: 'Folder' }, { width: 260 }]}>
              {[...new Set([...fixed, ...listed])].map((folder) => (
                <Table.Tr key={folder}>
                  <Table.Td ff="monospace">{folder}</Table.Td>
                  <Table.Td ta="right" c="dimmed">
                    {listed.includes(folder) ? (
                      <RemoveButton
                        name={folder}
                        consequence="Pipelines that use it will fail. No file is touched."
                        action={() => allowFolders({ folders: listed.filter((each) => each !== folder) })}
                      />
                    ) : (
                      "Set in the server's environment"
                    )}
                  </Table.Td>
                </Table.Tr>
              ))}
            </ListTable>
          )
        }
      </QueryResult>
    </SettingsSection>
  );
}
