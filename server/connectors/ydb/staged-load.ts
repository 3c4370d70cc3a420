import { MillraceError } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import type { Attempt, Load, LoadContext } from '@/server/connectors/sink';
import { UntouchedError } from '@/server/connectors/load-errors';
import { describePath, STAGING_PREFIX } from './catalog';
import type { Connection } from './connection';
import { copyGrants, createCopy, giveTo, isDefinedAlike } from './copy-table';
import { hasStatus, isRefusal } from './errors';
import { createTableYql } from './new-table';
import { runQuery } from './query';
import { Ydb } from './sdk';
import { identifier } from './sql';
import { uploader } from './upload';
import type { WritePlan } from './write-plan';

/** Beside the target, since a rename needs its directory to exist. */
const stagePath = (path: string, loadId: string) => path.replace(/[^/]+$/, STAGING_PREFIX + loadId);

export async function dropStage(connection: Connection, path: string, loadId: string): Promise<void> {
  const request = Ydb.Table.DropTableRequest.encode({ path: stagePath(path, loadId) }).finish();
  await connection.call('Table/DropTable', request).catch((error: unknown) => {
    if (!hasStatus(error, 'SCHEME_ERROR')) throw error;
  });
}

/** Into a table of the load's own, which then takes the target's place in one step. */
export function stagedLoad(plan: WritePlan, context: LoadContext): Omit<Load, 'cut'> {
  const { connection, settings, path, table, columns } = plan;
  const { steps, signal, log } = context;
  const stage = stagePath(path, context.id);

  const createStage = () =>
    table
      ? createCopy(connection, table, stage, columns.added, signal)
      : runQuery(connection, { yql: createTableYql(stage, columns.layout, settings), transaction: 'none', signal });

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
      if (current) await copyGrants(connection, path, stage);
      // The flag always drops something, so it must not be set where there is nothing.
      const tables = [{ sourcePath: stage, destinationPath: path, replaceDestination: current !== undefined }];
      await connection.call('Table/RenameTables', Ydb.Table.RenameTablesRequest.encode({ tables }).finish());
    } catch (error) {
      if (!isRefusal(error)) throw error;
      if (!repeated || !(await isRenamed()))
        throw new UntouchedError(`The staged rows cannot take the place of ${path}. ${error.message}`);
    }
  }

  /** After the rename, which a user may be allowed only as the staged table's owner. */
  async function restoreOwner(owner: string): Promise<void> {
    await giveTo(connection, path, owner).catch((error: unknown) => {
      if (!isRefusal(error)) throw error;
      log(`${path} now belongs to this connection's user, and cannot be given back to ${owner}. ${error.message}`);
    });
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
    async publish() {
      await steps.do('rename', rename);
      const owner = table?.description.self?.owner;
      if (owner) await steps.do('owner', () => restoreOwner(owner));
      return {};
    },
  };
}
