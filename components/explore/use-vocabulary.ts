import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useConnections } from '@/components/api/use-connections';
import { useWorkspaceFiles } from '@/components/api/use-files';
import { fetchWorkbench } from '@/components/api/use-workbench';
import { fileDocument, fileSource, qualifiedName } from '@/components/catalog/catalog-source';
import type { ConnectionSummary } from '@/lib/api/connections';
import type { Column } from '@/lib/types/column';
import type { Query } from './use-console';

type Name = { name: string; columns?: Column[] };

/** The names that the console completes. It asks only about the connections, folders and tables that the SQL mentions. */
export function useVocabulary({ sql, connection: native }: Query): Name[] | undefined {
  const [settled] = useDebouncedValue(sql, 200);
  const connections = useConnections().data ?? [];
  const files = useWorkspaceFiles().data ?? [];
  const { data } = useQuery({
    queryKey: ['workbench', 'vocabulary', settled, connections.length, files.length],
    queryFn: async () => {
      const names = await Promise.all([
        ...connections.map((connection) => namesIn(connection, [], settled)),
        ...files.map(({ path }) => fileName(path, settled)),
      ]);
      return names.flat();
    },
    enabled: !native,
    placeholderData: keepPreviousData,
    refetchOnWindowFocus: false,
    gcTime: 0,
  });
  return native ? undefined : data;
}

// Completion is a convenience, so what cannot be listed is left out. Running the query tells why.
async function namesIn(connection: ConnectionSummary, path: string[], sql: string): Promise<Name[]> {
  const name = qualifiedName(connection, path);
  if (!sql.includes(name)) return [{ name }];
  const entries = await fetchWorkbench('listCatalog', { connection: connection.name, path }).catch(() => []);
  const inside = entries.map(async (entry) => {
    if (entry.kind === 'folder') return namesIn(connection, [...path, entry.name], sql);
    const sqlName = qualifiedName(connection, [...path, entry.name]);
    if (!sql.includes(sqlName)) return [{ name: sqlName }];
    const asked = { connection: connection.name, table: entry.table ?? entry.name };
    return [{ name: sqlName, columns: await fetchWorkbench('describeTable', asked).catch(() => undefined) }];
  });
  return [{ name }, ...(await Promise.all(inside)).flat()];
}

async function fileName(path: string, sql: string): Promise<Name> {
  const name = fileSource(path).sqlName;
  if (!sql.includes(name)) return { name };
  const analysis = await fetchWorkbench('analyse', { document: fileDocument(path) }).catch(() => undefined);
  return { name, columns: analysis?.nodes.file?.outputs.output };
}
