import type { Ydb as Proto } from 'ydb-sdk-proto';
import { MillraceError } from '@/lib/errors';
import type { CatalogEntry } from '@/lib/workbench/catalog';
import type { Connection } from './connection';
import { hasStatus } from './errors';
import { Ydb } from './sdk';
import { typeOf, type YdbType } from './types';

export const STAGING_PREFIX = '_millrace_stage_';

export interface TableColumn {
  name: string;
  type: YdbType;
  nullable: boolean;
  /** It has a DEFAULT, or is serial. */
  hasDefault: boolean;
}

export interface Table {
  kind: 'row' | 'column';
  columns: TableColumn[];
  /** In the key's order. */
  key: TableColumn[];
  description: Proto.Table.DescribeTableResult;
}

export function tableOf(description: Proto.Table.DescribeTableResult): Table {
  const columns = description.columns.map(({ name, type, notNull, fromLiteral, fromSequence }) => ({
    name: name ?? '',
    type: typeOf(type),
    nullable: Boolean(type?.optionalType ?? type?.pgType) && !notNull,
    hasDefault: Boolean(fromLiteral ?? fromSequence),
  }));
  const isColumnTable =
    description.storeType === Ydb.Table.StoreType.STORE_TYPE_COLUMN ||
    description.self?.type === Ydb.Scheme.Entry.Type.COLUMN_TABLE;
  return {
    kind: isColumnTable ? 'column' : 'row',
    columns,
    key: description.primaryKey.flatMap((name) => columns.filter((column) => column.name === name)),
    description,
  };
}

/** A column table's fixed number of tablets, or the number of shards that a row table does not merge below. */
export function leastPartitions({ kind, description }: Table): number {
  const least = Number(description.partitioningSettings?.minPartitionsCount ?? 0);
  return kind === 'column' ? Number(description.tableStats?.partitions) || least : least;
}

/** Differs between two tables that have had the same path. Empty where the server does not say when one was made. */
export function identityOf({ description }: Table): string {
  const { planStep, txId } = description.self?.createdAt ?? {};
  return txId ? `${planStep}/${txId}` : '';
}

/** Undefined when nothing is there. A directory, view or topic has no columns. */
export async function describePath(
  connection: Connection,
  path: string,
  signal: AbortSignal,
): Promise<Table | undefined> {
  const request = Ydb.Table.DescribeTableRequest.encode({ path, includeShardKeyBounds: true, includeTableStats: true });
  try {
    return tableOf(
      Ydb.Table.DescribeTableResult.decode(await connection.call('Table/DescribeTable', request.finish(), signal)),
    );
  } catch (error) {
    if (hasStatus(error, 'SCHEME_ERROR')) return undefined;
    throw error;
  }
}

export async function describeTable(
  connection: Connection,
  path: string,
  signal: AbortSignal,
): Promise<Table | undefined> {
  const table = await describePath(connection, path, signal);
  if (table?.columns.length === 0) throw new MillraceError(`${path} is not a table.`, { field: 'table' });
  return table;
}

/** By `Ydb.Scheme.Entry.Type`. Topics and the like are not listed. */
const ENTRIES: Record<number, Pick<CatalogEntry, 'kind' | 'detail'>> = {
  1: { kind: 'folder' },
  2: { kind: 'table', detail: 'row table' },
  12: { kind: 'folder', detail: 'table store' },
  13: { kind: 'table', detail: 'column table' },
  18: { kind: 'view', detail: 'external table' },
  20: { kind: 'view', detail: 'view' },
};

export async function listDirectory(
  connection: Connection,
  folders: string[],
  signal: AbortSignal,
): Promise<Proto.Scheme.IEntry[]> {
  const request = Ydb.Scheme.ListDirectoryRequest.encode({ path: [connection.config.database, ...folders].join('/') });
  const result = await connection.call('Scheme/ListDirectory', request.finish(), signal);
  return Ydb.Scheme.ListDirectoryResult.decode(result).children;
}

export async function listCatalog(
  connection: Connection,
  folders: string[],
  signal: AbortSignal,
): Promise<CatalogEntry[]> {
  return (await listDirectory(connection, folders, signal))
    .flatMap(({ name, type, sizeBytes }): CatalogEntry[] => {
      const entry = ENTRIES[type ?? 0];
      if (!entry || !name || name.startsWith('.') || name.startsWith(STAGING_PREFIX)) return [];
      if (entry.kind === 'folder') return [{ name, ...entry }];
      const bytes = Number(sizeBytes);
      return [{ name, ...entry, table: [...folders, name].join('/'), ...(bytes > 0 && { bytes }) }];
    })
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}
