// Making an empty table that can take another's place.
import type { Ydb as Proto } from 'ydb-sdk-proto';
import type { Table, TableColumn } from './catalog';
import type { Connection } from './connection';
import { Ydb } from './sdk';
import { optional } from './types';

/** What a copy of the table cannot have, if there is any such thing. */
export function uncopyable({ kind, description }: Table): string | undefined {
  if (kind === 'column') return 'is a column table, which YDB cannot replace in one step';
  if (description.changefeeds.length > 0) return 'has a changefeed, which replacing the table would drop';
  if (description.columns.some(({ fromSequence }) => fromSequence))
    return 'has a serial column, which replacing the table would restart';
  const special = description.indexes.find(
    (index) => !(index.globalIndex ?? index.globalAsyncIndex ?? index.globalUniqueIndex),
  );
  return special && `has the index "${special.name}", of a kind that Millrace cannot copy`;
}

/** All of a table that its replacement is given, but for how it happens to be split. */
export function definitionOf({ description }: Table, added: TableColumn[] = []) {
  return {
    columns: description.columns.concat(added.map(({ name, type }) => ({ name, type: optional(type) }))),
    primaryKey: description.primaryKey,
    indexes: description.indexes.map(
      ({ name, indexColumns, dataColumns, globalIndex, globalAsyncIndex, globalUniqueIndex }) => ({
        name,
        indexColumns,
        dataColumns,
        globalIndex,
        globalAsyncIndex,
        globalUniqueIndex,
      }),
    ),
    ttlSettings: description.ttlSettings,
    storageSettings: description.storageSettings,
    columnFamilies: description.columnFamilies,
    attributes: Object.fromEntries(Object.entries(description.attributes).sort()),
    partitioningSettings: description.partitioningSettings,
    keyBloomFilter: description.keyBloomFilter,
    readReplicasSettings: description.readReplicasSettings,
  };
}

/** With these columns added, and split into the same shards. */
export function createCopy(
  connection: Connection,
  table: Table,
  path: string,
  added: TableColumn[],
  signal: AbortSignal,
) {
  const splitPoints = table.description.shardKeyBounds;
  const partitionAtKeys = splitPoints.length > 0 ? { splitPoints } : undefined;
  const request = Ydb.Table.CreateTableRequest.encode({ ...definitionOf(table, added), path, partitionAtKeys });
  return connection.call('Table/CreateTable', request.finish(), signal);
}

const modifyPermissions = (
  connection: Connection,
  request: Proto.Scheme.IModifyPermissionsRequest,
  signal: AbortSignal,
) => connection.call('Scheme/ModifyPermissions', Ydb.Scheme.ModifyPermissionsRequest.encode(request).finish(), signal);

const rightsIn = (entry?: Proto.Scheme.IEntry | null) =>
  entry?.effectivePermissions?.flatMap(({ subject, permissionNames }) =>
    (permissionNames ?? []).map((name) => `${subject} ${name}`),
  ) ?? [];

/** To the table at `path`, which is in the same directory and is described by `to`. */
export async function copyGrants(
  connection: Connection,
  from: Table,
  to: Table,
  path: string,
  signal: AbortSignal,
): Promise<void> {
  const [original, copy] = [from.description.self, to.description.self];
  const actions = original?.permissions?.map((grant) => ({ grant })) ?? [];
  // No description says that a table is cut off from its directory's grants, but then it lacks some that the copy has.
  const held = new Set(rightsIn(original));
  const isCutOff = rightsIn(copy).some((right) => !held.has(right));
  if (actions.length > 0 || isCutOff)
    await modifyPermissions(connection, { path, actions, ...(isCutOff && { interruptInheritance: true }) }, signal);
}

/** An owner has every right with no grant, and so would lose them all with the table. */
export async function giveTo(connection: Connection, path: string, owner: string, signal: AbortSignal): Promise<void> {
  await modifyPermissions(connection, { path, actions: [{ changeOwner: owner }] }, signal);
}
