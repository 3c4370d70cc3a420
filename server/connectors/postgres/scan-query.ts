import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { filterConditions, predicateSql, type Dialect } from '@/server/connectors/dialect';
import type { Measure, Scan } from '@/server/connectors/scan';
import { selectSql } from '@/server/connectors/select-sql';
import type { ServerFacts } from './catalog';
import { decodingOf, type Decoding } from './decode';
import { operandOf, type ReadColumn } from './dialect';

/** One column of the answer: what the server selects, and how DuckDB gets it. */
export type Output = { name: string; sql: string; decoding: Decoding };

/** An answer's columns go by position, so that no name can clash or be cut short. */
export const wireName = (index: number) => `c${index}`;

/** Spells scans of a table or query with these columns. */
export function scanQueries(columns: ReadColumn[], from: string, server: ServerFacts) {
  function find({ name }: Column): ReadColumn {
    const column = columns.find((each) => each.name === name);
    if (!column) throw new Error(`The source has no column "${name}".`);
    return column;
  }
  const dialect: Dialect = { operand: (column) => operandOf(find(column), server), sorts: true, aggregates: true };
  const indexed: Dialect = { operand: (column) => operandOf(find(column), server, true) };
  const comparable = (column: Column) => dialect.operand(column)?.sql ?? find(column).sql;

  function measure(each: Measure): Output {
    const { name, column } = each;
    const sql = `${each.function}(${column ? comparable(column) : '*'})`;
    if (each.function === 'count') return { name, sql, decoding: { type: 'BIGINT' } };
    if (each.function !== 'sum') return { name, sql, decoding: find(each.column).decoding };
    const type = parseType(each.column.type);
    return { name, sql, decoding: decodingOf({ kind: 'numeric' }, server, type.kind === 'decimal' ? type.scale : 0) };
  }

  function outputs(scan: Scan): Output[] {
    const plain = scan.columns.map((column) => {
      const { name, sql, decoding } = find(column);
      return { name, sql: scan.measures ? comparable(column) : (decoding.server?.(sql) ?? sql), decoding };
    });
    return [...plain, ...(scan.measures ?? []).map(measure)];
  }

  const conditions = ({ filters }: Scan) =>
    filters.flatMap((filter) => predicateSql(indexed, filter) ?? filterConditions(dialect, [filter]));

  return {
    dialect,
    outputs,
    conditions,
    /** The SELECT for the server, of the rows that also meet `where`. */
    server(scan: Scan, where?: string): string {
      return selectSql({
        list: outputs(scan).map(({ sql }, index) => `${sql} AS ${wireName(index)}`),
        from,
        where: [...conditions(scan), ...(where ? [where] : [])],
        groupBy: scan.measures ? scan.columns.map(comparable) : [],
        orderBy: (scan.order ?? []).map(
          ({ column, descending, nullsFirst }) =>
            `${comparable(column)} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`,
        ),
        limit: scan.limit,
      });
    },
    /** The SELECT for DuckDB, over the fetched files. */
    duck(scan: Scan, files: string): string {
      const list = outputs(scan).map(({ name, decoding: { finish, type } }, index) => {
        const stored = `answer.${wireName(index)}`;
        return `CAST(${finish?.(stored) ?? stored} AS ${type}) AS ${quoteName(name)}`;
      });
      return `SELECT ${list.join(', ')} FROM ${files} AS answer`;
    },
  };
}
