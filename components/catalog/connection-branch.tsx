import { IconDatabase, IconEye, IconPlugConnected, IconTable } from '@tabler/icons-react';
import { use } from 'react';
import { useWorkbench } from '@/components/api/use-workbench';
import type { ConnectionSummary } from '@/lib/api/connections';
import { connectionDeclarationOf } from '@/lib/connections/registry';
import { countOf, formatBytes } from '@/lib/format';
import { tableSource } from './catalog-source';
import { columnLines } from './column-lines';
import { TreeChildren, TreeContext, TreeItem } from './tree-item';

const ICONS = { folder: IconDatabase, table: IconTable, view: IconEye };

export function ConnectionBranch({
  connection,
  initiallyOpen,
}: {
  connection: ConnectionSummary;
  initiallyOpen: boolean;
}) {
  const { name, kind, summary } = connection;
  return (
    <TreeItem
      icon={<IconPlugConnected />}
      name={name}
      detail={connectionDeclarationOf(kind).label}
      hint={summary}
      initiallyOpen={initiallyOpen}
    >
      <Folder connection={connection} path={[]} />
    </TreeItem>
  );
}

function Folder({ connection, path }: { connection: ConnectionSummary; path: string[] }) {
  const { search } = use(TreeContext);
  return (
    <TreeChildren query={useWorkbench('listCatalog', { connection: connection.name, path })}>
      {(entries) =>
        entries
          .filter(({ kind, name }) => kind === 'folder' || name.toLowerCase().includes(search))
          .map((entry) => {
            const { name, kind, table = name, rows, bytes } = entry;
            const Icon = ICONS[kind];
            const size = [rows !== undefined && countOf(rows, 'row'), bytes !== undefined && formatBytes(bytes)];
            return (
              <TreeItem
                key={name}
                icon={<Icon />}
                name={name}
                detail={size.filter(Boolean).join(' · ')}
                hint={entry.detail}
                source={kind === 'folder' ? undefined : tableSource(connection, path, entry)}
                initiallyOpen={kind === 'folder' && path.length === 0 && name === connection.config.database}
              >
                {kind === 'folder' ? (
                  <Folder connection={connection} path={[...path, name]} />
                ) : (
                  <Columns connection={connection.name} table={table} />
                )}
              </TreeItem>
            );
          })
      }
    </TreeChildren>
  );
}

function Columns(input: { connection: string; table: string }) {
  return <TreeChildren query={useWorkbench('describeTable', input)}>{columnLines}</TreeChildren>;
}
