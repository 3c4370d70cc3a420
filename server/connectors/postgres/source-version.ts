// A snapshot shows rows as they were, but names, columns and partitions as they are. So those are looked at again once
// the source has been read.
import type { PostgresReadSettings } from '@/lib/nodes/postgres-read';
import type { SourceVersions } from '@/server/connectors/source';
import type { Described } from './describe-source';
import { formatTableName } from './sql';

type Version = {
  columns: [name: string, type: string][];
  /** The ids of the table, and of its partitions and children. */
  tables: number[];
};

const versionOf = ({ columns, table }: Described): Version => ({
  columns: columns.map(({ name, type }) => [name, type.base]),
  tables: table?.family ?? [],
});

/** `describe` gives the source as it is now. */
export function sourceVersions(
  described: Described,
  { changedSource }: PostgresReadSettings,
  describe: (signal: AbortSignal) => Promise<Described>,
): SourceVersions<Version> {
  const name = described.table ? formatTableName(described.table) : "The query's result";
  return {
    // The read is planned for the source as it was opened.
    current: async () => versionOf(described),
    async changeSince(before, { isSplit, signal }) {
      const now = versionOf(await describe(signal));
      const types = new Map(now.columns);
      const altered = before.columns.find(([column, type]) => types.get(column) !== type);
      if (altered) return `${name} had its column "${altered[0]}" altered`;
      if (!isSplit) return undefined;
      if (now.tables[0] !== before.tables[0]) return `${name} was replaced`;
      const hasLost = before.tables.some((oid) => !now.tables.includes(oid));
      const hasGained = changedSource === 'restart' && now.tables.some((oid) => !before.tables.includes(oid));
      return hasLost || hasGained ? `${name} had a partition ${hasLost ? 'detached' : 'attached'}` : undefined;
    },
  };
}
