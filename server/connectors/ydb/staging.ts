// The tables that a load makes for its own use: their names, and finding and dropping them.
import type { Staging, StagingTable } from '@/server/connectors/connector';
import { describePath, listDirectory, STAGING_PREFIX } from './catalog';
import type { Connection } from './connection';
import { hasStatus } from './errors';
import { runQuery } from './query';
import { Ydb } from './sdk';
import { identifier } from './sql';

const STAGING_NAME = new RegExp(`^${STAGING_PREFIX}([0-9a-f]{16})(?:_none|_old)?$`);

/** Beside the target, since a rename needs its directory to exist. `stagedLoad` says what each is for. */
export function stagingPaths(target: string, loadId: string): Record<'stage' | 'placeholder' | 'replaced', string> {
  const stage = target.replace(/[^/]+$/, STAGING_PREFIX + loadId);
  return { stage, placeholder: `${stage}_none`, replaced: `${stage}_old` };
}

export async function dropTables(connection: Connection, paths: string[], signal: AbortSignal): Promise<void> {
  const yql = paths.map((path) => `DROP TABLE IF EXISTS ${identifier(path)}`).join(';\n');
  await runQuery(connection, { yql, transaction: 'none', signal });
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
      await dropTables(connection, [[connection.config.database, ...path].join('/')], signal);
    },
  };
}
