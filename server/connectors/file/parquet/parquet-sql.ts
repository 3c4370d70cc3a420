import { quoteList, quoteName, quoteText } from '@/lib/sql-text';
import { parseType } from '@/lib/types/data-type';
import { isNumeric } from '@/lib/types/family';
import { anyLeaf } from '@/server/connectors/any-leaf';
import { folderValueSql } from '@/server/connectors/file/folder-values';
import type { InputFile } from '@/server/connectors/file/list-files';
import { runsOf } from '@/server/connectors/file/runs-of';
import { cellText } from '@/server/connectors/file/write/cell-text';
import { readParquet } from '@/server/duckdb/read-parquet';
import type { Footer, StoredColumn } from './read-footers';

/** Files from one position up to another, or some rows of the one at `from`. */
export type Span = { from: number; to: number; rows?: [from: number, to: number] };

/** A column as it is to come out: in its own type, or as text. With `comma`, that is its numbers' decimal mark. */
export type Wanted = { name: string; type: string; comma?: boolean };

/** The rows as `c0`, `c1` and so on, with their places and no faults, as staged rows have them. */
export function parquetSql(footers: Footer[], spans: Span[], wanted: Wanted[]): string {
  const selects = joinNeighbours(spans).flatMap(({ from, to, rows }) => {
    let first = from;
    return runsOf(footers.slice(from, to), ({ layout }) => layout).map((run) => {
      // A filter that keeps every row would still make DuckDB expect few, and build a join's table from them.
      const [{ columns, rows: total }] = run;
      const files = run.map(({ file }) => file);
      const places = new Map(columns.map((column, at) => [column.name.toLowerCase(), { ...column, alias: `f${at}` }]));
      const cells = wanted.map(({ name, type, comma }, position) => {
        const column = places.get(name.toLowerCase());
        const value = !column
          ? `${folderValueSql(files, name)}::${type}`
          : column.untyped
            ? `NULL::${type}`
            : valueSql(column, type, files);
        return `${comma && column && isNumeric(column.type) ? `replace(${value}, '.', ',')` : value} AS c${position}`;
      });
      const place = `file_index::INTEGER + ${first} AS file, file_row_number + 1 AS line`;
      first += run.length;
      // The columns are renamed, so that none can hide the two above.
      return `SELECT ${place}, NULL::VARCHAR AS reason, NULL::VARCHAR AS bad_column, NULL::VARCHAR AS bad_text, ${cells.join(', ')}
        FROM ${readParquet(files.map((file) => file.path))} AS stored(${columns.map((_, at) => `f${at}`).join(', ')})
        ${rows && rows[1] - rows[0] < total ? `WHERE file_row_number >= ${rows[0]} AND file_row_number < ${rows[1]}` : ''}`;
    });
  });
  return selects.join(' UNION ALL ');
}

/** One scan of a file costs less than a union of its parts. */
function joinNeighbours(spans: Span[]): Span[] {
  const joined: Span[] = [];
  for (const span of spans) {
    const last = joined.at(-1);
    if (last?.rows && span.rows && last.from === span.from && last.rows[1] === span.rows[0])
      last.rows = [last.rows[0], span.rows[1]];
    else joined.push({ ...span });
  }
  return joined;
}

function valueSql(
  { name, type, alias, int96 }: StoredColumn & { alias: string },
  wanted: string,
  files: InputFile[],
): string {
  const text = type === 'BLOB' ? `coalesce(try(decode(${alias})), ${alias}::VARCHAR)` : cellText({ name: alias, type });
  const value = wanted === type ? quoteName(alias) : text;
  // INT96 has room for more than a timestamp does, and writers and DuckDB both let far years overflow.
  const overflows =
    int96 &&
    anyLeaf(alias, parseType(type), (leaf, its) =>
      its.kind === 'scalar' && its.name === 'TIMESTAMP'
        ? `${leaf} NOT BETWEEN '0001-01-01 (BC)' AND '10000-01-02'`
        : undefined,
    );
  if (!overflows) return value;
  const problem = `, column "${name}": an INT96 timestamp is outside the years 1 to 9999, where it may have overflowed. Leave the column out, or write the file again with INT64 timestamps.`;
  const file = `${quoteList(files.map((each) => `"${each.name}", row `))}[file_index::BIGINT + 1]`;
  return `CASE WHEN ${overflows} THEN error(${file} || format('{:,}', file_row_number + 1) || ${quoteText(problem)}) ELSE ${value} END`;
}
