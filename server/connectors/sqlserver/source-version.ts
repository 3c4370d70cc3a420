// The partitions of a read share no snapshot, so the table is looked at before the first and after the last.
import type { SourceVersions } from '@/server/connectors/source';
import { objectIdSql, records } from './catalog';
import { hasNumber } from './errors';
import type { Relation } from './relation';
import { formatNameParts, identifier, tableSql, type TableName } from './sql';

type Version = {
  objectId: string | null;
  modified: string | null;
  rows: number;
  /** Checksums of some rows: of the column that the read is split by, and of the whole row. */
  sample: [number, number][];
};

/** From each end of the clustered index. */
const SAMPLE_ROWS = 50;
const MISSING_OBJECT_OR_COLUMN = [207, 208];

/**
 * The catalog keeps no trace of a TRUNCATE. What gives one away, as it does a DELETE of everything, is that the table
 * has lost most of its rows, or every row of a sample. Inserts do neither. A view is not sampled, as that may be costly.
 */
export function sourceVersions(
  relation: Relation,
  name: TableName,
  { splitBy, clusteredBy, isTable }: { splitBy: string; clusteredBy?: string; isTable: boolean },
): SourceVersions<Version> {
  const table = tableSql(name);
  const label = formatNameParts([name.database, name.schema, name.name]);
  const [ofKey, ofRow] = [`BINARY_CHECKSUM(${identifier(splitBy)})`, 'BINARY_CHECKSUM(*)'];
  const catalog = [
    `SELECT object_id, modify_date FROM sys.objects WHERE object_id = ${objectIdSql(table)}`,
    `SELECT SUM([rows]) AS row_count FROM sys.partitions WHERE object_id = ${objectIdSql(table)} AND index_id < 2`,
  ];

  /** `selects` come first, so that they wait for a change that is under way. */
  async function look(selects: string[], signal: AbortSignal) {
    const sets = await relation.results([...selects, ...catalog].join(';\n'), signal);
    const [[object] = [], [size] = []] = sets.slice(-catalog.length).map(records);
    return {
      objectId: object?.object_id ?? null,
      modified: object?.modify_date ?? null,
      rows: Number(size?.row_count ?? 0),
      selected: sets.slice(-catalog.length - selects.length, -catalog.length).flatMap(({ rows }) => rows),
    };
  }

  return {
    async current(signal) {
      const orders = clusteredBy ? ['ASC', 'DESC'].map((way) => ` ORDER BY ${identifier(clusteredBy)} ${way}`) : [''];
      const selects = orders.map((order) => `SELECT TOP (${SAMPLE_ROWS}) ${ofKey}, ${ofRow} FROM ${table}${order}`);
      const { selected, ...version } = await look(isTable ? selects : [], signal);
      return { ...version, sample: selected.map(([key, row]) => [Number(key), Number(row)]) };
    },

    async changeSince({ objectId, modified, rows, sample }, { isSplit, signal }) {
      if (!isSplit) return undefined;
      const among = (place: 0 | 1) => [...new Set(sample.map((sums) => sums[place]))].join(', ');
      const survivor = () =>
        `SELECT TOP (1) 1 FROM ${table} WHERE ${ofKey} IN (${among(0)}) AND ${ofRow} IN (${among(1)})`;
      const now = await look(sample.length > 0 ? [survivor()] : [], signal).catch((error: unknown) => {
        if (!hasNumber(error, ...MISSING_OBJECT_OR_COLUMN)) throw error;
      });
      if (!now) return `${label} was dropped or altered`;
      if (now.objectId !== objectId) return `${label} was replaced`;
      if (now.modified !== modified) return `${label} was altered`;
      const isEmptied = now.rows < rows / 2 || (sample.length > 0 && now.selected.length === 0);
      return isEmptied ? `${label} was truncated or rewritten` : undefined;
    },
  };
}
