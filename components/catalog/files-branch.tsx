import { IconFile, IconFolder, IconFolders } from '@tabler/icons-react';
import { use } from 'react';
import { useWorkspaceFiles } from '@/components/api/use-files';
import { useWorkbench } from '@/components/api/use-workbench';
import { formatBytes } from '@/lib/format';
import { fileDocument, fileSource } from './catalog-source';
import { columnLines } from './column-lines';
import { TreeChildren, TreeContext, TreeItem, TreeNote } from './tree-item';

export function FilesBranch() {
  return (
    <TreeItem icon={<IconFolders />} name="Files" initiallyOpen>
      <Folder prefix="" />
    </TreeItem>
  );
}

function Folder({ prefix }: { prefix: string }) {
  const { search } = use(TreeContext);
  return (
    <TreeChildren query={useWorkspaceFiles()}>
      {(all) => {
        const inside = all
          .filter(({ path }) => path.startsWith(prefix) && path.toLowerCase().includes(search))
          .map((file) => ({ ...file, parts: file.path.slice(prefix.length).split('/') }));
        const folders = new Set(inside.flatMap(({ parts }) => parts.slice(0, -1).slice(0, 1)));
        return [
          ...[...folders].map((name) => (
            <TreeItem
              key={`${name}/${!!search}`}
              icon={<IconFolder />}
              name={name}
              initiallyOpen={!!search || all.length < 20}
            >
              <Folder prefix={`${prefix}${name}/`} />
            </TreeItem>
          )),
          ...inside
            .filter(({ parts }) => parts.length === 1)
            .map(({ path, bytes }) => (
              <TreeItem
                key={path}
                icon={<IconFile />}
                name={path.slice(prefix.length)}
                detail={formatBytes(bytes)}
                source={fileSource(path)}
              >
                <Columns path={path} />
              </TreeItem>
            )),
        ];
      }}
    </TreeChildren>
  );
}

function Columns({ path }: { path: string }) {
  const analysis = useWorkbench('analyse', { document: fileDocument(path) });
  const problem = analysis.data?.problems.find(({ severity }) => severity === 'error');
  if (problem) return <TreeNote failed>{problem.message}</TreeNote>;
  return <TreeChildren query={analysis}>{({ nodes }) => columnLines(nodes.file?.outputs.output ?? [])}</TreeChildren>;
}
