import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { filterConditions, type Dialect } from '@/server/connectors/dialect';
import type { Measure, Ordering, Scan } from '@/server/connectors/scan';
import { selectSql } from '@/server/connectors/select-sql';
import { operandOf, type ReadColumn } from './dialect';
import { wireName } from './own-names';

/** What `throwIf` says of a value that its column's decoding cannot carry. */
export const HAZARD_MARK = 'Millrace cannot read a value of column';

/** One column of the answer: as the server selects it, and as DuckDB then gets it. */
type Output = { name: string; server: string; wire: string; duck(value: string): string };

/** Spells scans of a table or query with these columns. An answer that is read `asText` has times as numbers. */
export function scanQueries(columns: ReadColumn[], { asText = false } = {}) {
  const byName = new Map(columns.map((column) => [column.name, column]));
  function find({ name }: Column): ReadColumn {
    const column = byName.get(name);
    if (!column) throw new Error(`The source has no column "${name}".`);
    return column;
  }
  const dialect: Dialect = { operand: (column) => operandOf(find(column)), sorts: true, aggregates: true };

  /** What compares as the column does in DuckDB. Floats have their NaNs left to the caller. */
  const comparable = (column: ReadColumn) =>
    column.type.kind === 'float' ? column.sql : (operandOf(column)?.sql ?? column.sql);

  function output(name: string, column: ReadColumn, value = column.sql): Output {
    const { wire, type, risks } = column.decoding;
    const plain = asText ? undefined : column.decoding.plain;
    const { server, duck } = plain ? { server: plain, duck: (sent: string) => sent } : column.decoding;
    const guards = risks.map(
      ({ hazard, when }) =>
        `throwIf(ifNull(${when(value)}, 0), '${HAZARD_MARK} ${columns.indexOf(column)} (${hazard})')`,
    );
    const sql = guards.length > 0 ? `if(${guards.join(' + ')} = 0, ${server(value)}, ${server(value)})` : server(value);
    return { name, wire, server: sql, duck: (sent) => `CAST(${duck(sent)} AS ${type})` };
  }

  function measure(each: Measure): Output {
    const { name } = each;
    if (each.function === 'count')
      return {
        name,
        wire: 'Int64',
        server: `toInt64(count(${each.column ? find(each.column).sql : ''}))`,
        duck: (wire) => wire,
      };
    const column = find(each.column);
    const { sql, type } = column;
    if (each.function === 'sum') {
      const [wide, as] =
        type.kind === 'decimal'
          ? [`toDecimal256(${sql}, ${type.scale})`, `DECIMAL(38, ${type.scale})`]
          : [`toInt128(${sql})`, 'HUGEINT'];
      return { name, wire: 'String', server: `toString(sumOrNull(${wide}))`, duck: (wire) => `CAST(${wire} AS ${as})` };
    }
    if (type.kind !== 'float') return output(name, column, `${each.function}OrNull(${comparable(column)})`);
    const [numbers, nan] = [
      `${each.function}OrNullIf(${sql}, NOT isNaN(${sql}))`,
      `anyOrNullIf(${sql}, isNaN(${sql}))`,
    ];
    return output(
      name,
      column,
      each.function === 'min' ? `coalesce(${numbers}, ${nan})` : `coalesce(${nan}, ${numbers})`,
    );
  }

  function ordering({ column, descending, nullsFirst }: Ordering): string[] {
    const found = find(column);
    const keys = [...(found.type.kind === 'float' ? [`isNaN(${found.sql})`] : []), comparable(found)];
    return keys.map((key) => `${key} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`);
  }

  const outputs = (scan: Scan) => [
    ...scan.columns.map((column) => output(column.name, find(column))),
    ...(scan.measures ?? []).map(measure),
  ];

  return {
    dialect,
    isPlain: (scan: Scan) => !scan.measures && scan.columns.every((column) => find(column).decoding.plain),
    /** The ClickHouse types of the answer's columns. */
    wires: (scan: Scan) => outputs(scan).map(({ wire }) => wire),
    /** The SELECT for the server, of the rows that also meet `where`. */
    server(scan: Scan, from: string, where: string[] = []): string {
      return selectSql({
        list: outputs(scan).map(({ server }, index) => `${server} AS ${wireName(index)}`),
        from,
        where: [...filterConditions(dialect, scan.filters), ...where],
        groupBy: scan.measures ? scan.columns.map((column) => find(column).sql) : [],
        orderBy: (scan.order ?? []).flatMap(ordering),
        limit: scan.limit,
      });
    },
    /** The SELECT for DuckDB, over the server's answers. */
    duck(scan: Scan, from: string): string {
      const list = outputs(scan).map(
        ({ name, duck }, index) => `${duck(`answer.${wireName(index)}`)} AS ${quoteName(name)}`,
      );
      return `SELECT ${list.join(', ')} FROM ${from} AS answer`;
    },
  };
}
