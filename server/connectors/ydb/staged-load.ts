import { MillraceError } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import type { Attempt, Load, LoadContext } from '@/server/connectors/sink';
import { UntouchedError } from '@/server/connectors/untouched-error';
import { describePath, STAGING_PREFIX, type Table, type TableColumn } from './catalog';
import type { Connection } from './connection';
import { hasStatus, isRefusal } from './errors';
import { createTableYql } from './new-table';
import { runQuery } from './query';
import { Ydb } from './sdk';
import { optional } from './types';
import { uploader } from './upload';
import { uncopyable, type WritePlan } from './write-plan';
import { identifier } from './yql';

/** Beside the target, since a rename needs its directory to exist. */
const stagePath = (path: string, loadId: string) => path.replace(/[^/]+$/, STAGING_PREFIX + loadId);

export async function dropStage(connection: Connection, path: string, loadId: string): Promise<void> {
  const request = Ydb.Table.DropTableRequest.encode({ path: stagePath(path, loadId) }).finish();
  await connection.call('Table/DropTable', request).catch((error: unknown) => {
    if (!hasStatus(error, 'SCHEME_ERROR')) throw error;
  });
}

/** All of a table that its replacement is given, but for how it happens to be split. */
function definitionOf({ description }: Table, added: TableColumn[] = []) {
  return {
    columns: [...description.columns, ...added.map(({ name, type }) => ({ name, type: optional(type) }))],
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

function isDefinedAlike(a: Table, b: Table): boolean {
  const [first, second] = [a, b].map((table) => Ydb.Table.CreateTableRequest.encode(definitionOf(table)).finish());
  return !uncopyable(b) && Buffer.compare(first as Uint8Array, second as Uint8Array) === 0;
}

/** Into a table of the load's own, which then takes the target's place in one step. */
export function stagedLoad(plan: WritePlan, context: LoadContext): Omit<Load, 'cut'> {
  const { connection, settings, path, table, columns } = plan;
  const { steps, signal, log } = context;
  const stage = stagePath(path, context.id);

  async function createStage(): Promise<unknown> {
    if (!table)
      return runQuery(connection, {
        yql: createTableYql(stage, columns.layout, settings),
        transaction: 'none',
        signal,
      });
    const splitPoints = table.description.shardKeyBounds;
    const request = Ydb.Table.CreateTableRequest.encode({
      ...definitionOf(table, columns.added),
      path: stage,
      partitionAtKeys: splitPoints.length > 0 ? { splitPoints } : undefined,
    });
    return connection.call('Table/CreateTable', request.finish(), signal);
  }

  async function copyGrants({ description }: Table): Promise<void> {
    const actions = description.self?.permissions?.map((grant) => ({ grant })) ?? [];
    if (actions.length === 0) return;
    await connection.call(
      'Scheme/ModifyPermissions',
      Ydb.Scheme.ModifyPermissionsRequest.encode({ path: stage, actions }).finish(),
    );
  }

  async function rename({ repeated }: Attempt): Promise<void> {
    const isRenamed = async () =>
      !(await describePath(connection, stage)) && (await describePath(connection, path)) !== undefined;
    if (repeated && (await isRenamed())) return;
    const current = await describePath(connection, path);
    if (current && !(table && isDefinedAlike(table, current))) {
      // An attempt whose answer was lost may have landed just now.
      if (repeated && (await isRenamed())) return;
      if (settings.mode === 'ignore') return log(`${path} has been created meanwhile, so nothing is written.`);
      if (!table) throw new UntouchedError(`${path} already exists: it was created during this run.`);
      throw new UntouchedError(
        `${path} was altered during this run, and replacing it would undo that. Run the pipeline afresh.`,
      );
    }
    try {
      if (current) await copyGrants(current);
      // The flag always drops something, so it must not be set where there is nothing.
      const tables = [{ sourcePath: stage, destinationPath: path, replaceDestination: current !== undefined }];
      await connection.call('Table/RenameTables', Ydb.Table.RenameTablesRequest.encode({ tables }).finish());
    } catch (error) {
      if (!isRefusal(error)) throw error;
      if (!repeated || !(await isRenamed()))
        throw new UntouchedError(`The staged rows cannot take the place of ${path}. ${error.message}`);
    }
  }

  return {
    prepare: () => steps.do('stage', createStage),
    send: uploader(plan, stage, context),
    async verify(chunks) {
      const [[count] = []] = await runQuery(connection, {
        yql: `SELECT COUNT(*) FROM ${identifier(stage)}`,
        transaction: 'read',
        signal,
      });
      const [held, sent] = [Number(count), chunks.reduce((sum, { rows }) => sum + rows, 0)];
      // The table's TTL is already at work on the staged rows.
      if (held === sent || (held < sent && table?.description.ttlSettings)) return;
      throw new MillraceError(
        `${countOf(sent, 'row')} were sent for ${path}, but its staging table holds ${formatCount(held)}. Run the pipeline afresh.`,
      );
    },
    publish: () => steps.do('rename', rename),
  };
}
