import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { filterConditions, type Dialect } from '@/server/connectors/dialect';
import { parquetColumnName } from '@/server/connectors/parquet-file';
import type { Measure, Ordering, Predicate, Scan } from '@/server/connectors/scan';
import { fromParquet } from './decode-rows';
import { carried, operandOf, type ReadColumn } from './dialect';
import type { Expected } from './download';
import { literal } from './sql';
import { carrierOf, isText, MONEY_BITS } from './types';

type Output = Expected & { sql: string };

/** Spells scans of a table or query with these columns. */
export function scanQueries(columns: ReadColumn[]) {
  const byName = new Map(columns.map((column) => [column.name, column]));
  function find({ name }: Column): ReadColumn {
    const column = byName.get(name);
    if (!column) throw new Error(`The source has no column "${name}".`);
    return column;
  }
  const dialect: Dialect = { operand: (column) => operandOf(find(column)), sorts: true, aggregates: true };

  function measure(each: Measure): Output {
    const { name } = each;
    if (each.function === 'count')
      return { name, sql: `COUNT_BIG(${each.column ? find(each.column).sql : '*'})`, type: { name: 'bigint' } };
    const { sql, type } = find(each.column);
    if (each.function !== 'sum') return { name, sql: `${each.function.toUpperCase()}(${sql})`, type };
    const scale = 'scale' in type ? type.scale : type.name in MONEY_BITS ? 4 : 0;
    return { name, sql: `SUM(CAST(${sql} AS decimal(38,${scale})))`, type: { name: 'decimal', precision: 38, scale } };
  }

  function outputs(scan: Scan): Output[] {
    const plain = scan.columns.map(find).map((column) => ({
      name: column.name,
      // The texts of a group are identical, so any of them stands for it.
      sql: scan.measures && isText(column.type) ? `MIN(${carried(column)})` : carried(column),
      type: carrierOf(column.type),
    }));
    return [...plain, ...(scan.measures ?? []).map(measure)];
  }

  /** The server puts NULLs lowest. */
  function ordering({ column, descending, nullsFirst }: Ordering): string[] {
    const { sql } = find(column);
    const nulls = `CASE WHEN ${sql} IS NULL THEN 1 ELSE 0 END${nullsFirst ? ' DESC' : ''}`;
    return [...(nullsFirst === descending ? [nulls] : []), `${sql}${descending ? ' DESC' : ''}`];
  }

  /** The exact test of a text cannot use an index. This looser one can, and keeps every row that passes the other. */
  function seek(filter: Predicate): string[] {
    const values =
      filter.kind === 'in' ? filter.values : filter.kind === 'compare' && filter.operator === '=' ? [filter.value] : [];
    const column = 'column' in filter && find(filter.column);
    return column && isText(column.type) && values.length > 0
      ? [`${column.sql} IN (${values.map(literal).join(', ')})`]
      : [];
  }

  const conditions = (scan: Scan) => [...scan.filters.flatMap(seek), ...filterConditions(dialect, scan.filters)];
  const clause = (words: string, parts: string[], by = ', ') =>
    parts.length > 0 ? [`${words} ${parts.join(by)}`] : [];

  return {
    dialect,
    outputs,
    /** The least and greatest value of a column among the scan's rows. */
    bounds: ({ sql }: ReadColumn, scan: Scan, from: string) =>
      [`SELECT MIN(${sql}), MAX(${sql}) FROM ${from}`, ...clause('WHERE', conditions(scan), ' AND ')].join('\n'),
    /** The SELECT for the server, of the rows that also meet `where`. */
    server(scan: Scan, from: string, where: string[] = [], spell?: (output: Output, index: number) => string): string {
      const groups = scan.measures ? scan.columns.map((column) => dialect.operand(column)?.sql ?? '') : [];
      // The server refuses an ORDER BY that names a column twice.
      const order = (scan.order ?? []).filter(
        (each, index, all) => all.findIndex(({ column }) => column.name === each.column.name) === index,
      );
      return [
        ...clause(
          scan.limit === undefined ? 'SELECT' : `SELECT TOP (${scan.limit})`,
          outputs(scan).map(spell ?? (({ sql }) => sql)),
          ',\n  ',
        ),
        `FROM ${from}`,
        ...clause('WHERE', [...conditions(scan), ...where], '\n  AND '),
        ...clause('GROUP BY', groups),
        ...clause('ORDER BY', order.flatMap(ordering)),
      ].join('\n');
    },
    /** The SELECT for DuckDB, over the server's answers. */
    duck(scan: Scan, from: string): string {
      const list = outputs(scan).map(
        ({ name, type }, index) => `${fromParquet(type, `answer.${parquetColumnName(index)}`)} AS ${quoteName(name)}`,
      );
      return `SELECT ${list.join(', ')} FROM ${from} AS answer`;
    },
  };
}
