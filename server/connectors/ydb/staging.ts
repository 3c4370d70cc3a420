// The tables that a load makes for its own use: their names, and finding and dropping them.
import type { Staging, StagingTable } from '@/server/connectors/connector';
import { describePath, listDirectory, STAGING_PREFIX } from './catalog';
import type { Connection } from './connection';
import { hasStatus } from './errors';
import { Ydb } from './sdk';

const REPLACED_SUFFIX = '_old';
const STAGING_NAME = new RegExp(`^${STAGING_PREFIX}([0-9a-f]{16})(?:${REPLACED_SUFFIX})?$`);

/** Beside the target, since a rename needs its directory to exist. */
export const stagePath = (path: string, loadId: string) => path.replace(/[^/]+$/, STAGING_PREFIX + loadId);

/** Where an overwrite moves the table that it replaces. */
export const replacedPath = (path: string, loadId: string) => stagePath(path, loadId) + REPLACED_SUFFIX;

/** False when there was no such table. */
export async function dropTable(connection: Connection, path: string, signal: AbortSignal): Promise<boolean> {
  try {
    await connection.call('Table/DropTable', Ydb.Table.DropTableRequest.encode({ path }).finish(), signal);
    return true;
  } catch (error) {
    if (hasStatus(error, 'SCHEME_ERROR')) return false;
    throw error;
  }
}

async function listUnder(connection: Connection, folders: string[], signal: AbortSignal): Promise<StagingTable[]> {
  const { DIRECTORY, TABLE } = Ydb.Scheme.Entry.Type;
  const entries = await listDirectory(connection, folders, signal).catch((error: unknown) => {
    // A directory may be closed to this user, or have been removed since its parent was listed.
    if (folders.length > 0 && hasStatus(error, 'SCHEME_ERROR', 'UNAUTHORIZED')) return [];
    throw error;
  });
  const found: StagingTable[] = [];
  for (const { name, type } of entries) {
    if (!name || name.startsWith('.')) continue;
    const path = [...folders, name];
    if (type === DIRECTORY) found.push(...(await listUnder(connection, path, signal)));
    const loadId = STAGING_NAME.exec(name)?.[1];
    if (type !== TABLE || !loadId) continue;
    const table = await describePath(connection, [connection.config.database, ...path].join('/'), signal);
    if (!table) continue;
    const { rowsEstimate, storeSize } = table.description.tableStats ?? {};
    const [rows, bytes] = [Number(rowsEstimate), Number(storeSize)];
    found.push({ loadId, name: path.join('/'), path, ...(rows > 0 && { rows }), ...(bytes > 0 && { bytes }) });
  }
  return found;
}

export function stagingOf(connection: Connection): Staging {
  return {
    list: (signal) => listUnder(connection, [], signal),
    async drop({ name, path }, signal) {
      if (!STAGING_NAME.test(path.at(-1) ?? '')) throw new Error(`${name} is not a staging table.`);
      await dropTable(connection, [connection.config.database, ...path].join('/'), signal);
    },
  };
}
