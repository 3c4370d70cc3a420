import { quoteList, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import type { Table } from '@/server/connectors/file/cells/table';
import { folderValueSql } from '@/server/connectors/file/folder-values';
import { runsOf } from '@/server/connectors/file/runs-of';
import { textColumns } from '@/server/connectors/file/values/typed-select';
import { pathList } from '@/server/duckdb/read-parquet';

/** A longer line fails DuckDB's reader, and the file is then read by ours. */
export const IN_PLACE_LINE_BYTES = 2 ** 20;

/** Files that one call of DuckDB's reader can take together. */
export function alikeTables(tables: Table[]): [Table, ...Table[]][] {
  return runsOf(tables, ({ names, inPlace }) => JSON.stringify([names, { ...inPlace, bodyAt: 0 }]));
}

/**
 * The files' rows, read by DuckDB. It is left to find the line ending: told that it is CRLF, its strict
 * reader gives no rows and no error.
 */
export function inPlaceSql(tables: Table[], columns: Column[], nullValues: string[] = []): string {
  const types = new Map(columns.map(({ name, type }) => [name.toLowerCase(), type]));
  const selects = alikeTables(tables).map((run) => {
    const [{ names, inPlace }] = run;
    if (!inPlace) throw new Error('The file has to be staged.');
    const { delimiter, quote, escape, header, gzip, emptyIsNull } = inPlace;
    const files = run.map(({ file }) => file);
    const own = new Map(names.map((name, at) => [name.toLowerCase(), `f${at}`]));
    const cells = textColumns(columns.length).map((alias, position) => {
      const { name, type } = columns[position] as Column;
      const cell = own.get(name.toLowerCase());
      if (!cell) return `${folderValueSql(files, name)}::${type} AS ${alias}`;
      return `${nullValues.length > 0 ? `CASE WHEN NOT list_contains(${quoteList(nullValues)}, ${cell}) THEN ${cell} END` : cell} AS ${alias}`;
    });
    return `SELECT ${cells.join(', ')} FROM read_csv(${pathList(files.map((file) => file.path))},
      columns = {${names.map((name, at) => `f${at}: '${types.get(name.toLowerCase())}'`).join(', ')}}, auto_detect = false, header = ${header},
      delim = ${quoteText(delimiter)}, quote = ${quoteText(quote)}, escape = ${quoteText(escape)},
      allow_quoted_nulls = ${emptyIsNull}, strict_mode = true,
      compression = '${gzip ? 'gzip' : 'none'}', hive_partitioning = false,
      max_line_size = ${IN_PLACE_LINE_BYTES}, buffer_size = ${8 * IN_PLACE_LINE_BYTES})`;
  });
  return selects.join(' UNION ALL ');
}
