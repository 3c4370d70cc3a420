import { quoteNames } from '@/lib/sql-text';
import { pathList } from '@/server/connectors/file/list-files';
import type { Input } from '@/server/connectors/file/open-file-source';
import type { Source } from '@/server/connectors/source';

export async function openParquet({ files, context }: Input): Promise<Source> {
  const scan = `read_parquet(${pathList(files.map((file) => file.path))}, hive_partitioning = false, union_by_name = true)`;
  return {
    columns: await context.duck.describe(`FROM ${scan}`),
    split: async () => [{ label: 'all', spec: null }],
    select: ({ columns }) => `SELECT ${quoteNames(columns.map((column) => column.name))} FROM ${scan}`,
  };
}
