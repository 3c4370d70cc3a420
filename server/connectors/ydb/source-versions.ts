// Each query of a read has a snapshot of its own, and a stream that is cut goes on in a new one. So the tables are
// described again after the read, to see that they are still the ones that it began with.
import type { SourceVersions } from '@/server/connectors/source';
import { describePath, identityOf, type Table } from './catalog';
import type { Connection } from './connection';
import type { Described } from './describe-source';
import { runQuery } from './query';
import { identifier } from './sql';

type TableVersion = { path: string; identity: string; columns: string[] };

const versionOf = (path: string, table: Table): TableVersion => ({
  path,
  identity: identityOf(table),
  columns: table.columns.map(({ name, type }) => `${name} ${type.text}`),
});

function changeIn({ path, identity, columns }: TableVersion, table: Table | undefined): string | undefined {
  if (!table) return `${path} was dropped`;
  const now = versionOf(path, table);
  if (now.identity !== identity) return `${path} was replaced`;
  return columns.every((column) => now.columns.includes(column)) ? undefined : `${path} was altered`;
}

/** `hasGivenRows` tells whether this process has fetched any. */
export function versionsOf(
  connection: Connection,
  { stored, mentioned = [] }: Described,
  hasGivenRows: () => boolean,
): SourceVersions<TableVersion[]> {
  let isResumed = true;

  /** A table that has given rows and has none left was emptied under the read. */
  async function wasEmptied(path: string, signal: AbortSignal): Promise<boolean> {
    if (!isResumed && !hasGivenRows()) return false;
    const yql = `SELECT 1 FROM ${identifier(path)} LIMIT 1`;
    return (await runQuery(connection, { yql, transaction: 'read', signal })).length === 0;
  }

  return {
    advice: 'Read it by a "query" with no "partitionColumn", which takes one snapshot.',
    async current(signal) {
      isResumed = false;
      // The split is made from this description, so it is the one that must still hold.
      if (stored) return [versionOf(stored.path, stored.table)];
      const versions = [];
      for (const path of mentioned) {
        const table = await describePath(connection, path, signal);
        if (table) versions.push(versionOf(path, table));
      }
      return versions;
    },
    async changeSince(versions, { isSplit, signal }) {
      // Only a table's stream is ever continued.
      if (!stored && !isSplit) return undefined;
      for (const version of versions) {
        const change = changeIn(version, await describePath(connection, version.path, signal));
        if (change) return change;
      }
      return stored && (await wasEmptied(stored.path, signal)) ? `${stored.path} was emptied` : undefined;
    },
  };
}
