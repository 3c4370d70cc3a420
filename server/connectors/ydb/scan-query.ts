// A scan as YQL.
import { filterConditions, type Dialect } from '@/server/connectors/dialect';
import type { Measure, Ordering, Scan } from '@/server/connectors/scan';
import type { TableColumn } from './catalog';
import type { Described } from './describe-source';
import { rangeClauses, type KeyRange } from './key-range';
import type { Query } from './query';
import { resultColumn, type ResultColumn } from './read-columns';
import { identifier, identifiers, whereAll } from './sql';
import { columnType, type YdbType } from './types';

/** The source, with its columns as they are read. */
export type Scanned = Described & { dialect: Dialect };

/** The rows that one query is for. With none of these it is everything. */
export type Rows = { where?: string; range?: KeyRange; tablet?: string };

export const onTablet = (from: string, tablet: string) => `${from} WITH TabletId='${tablet}'`;

/** The scan's columns, and then its measures. */
export function resultOf({ columns }: Scanned, scan: Scan): ResultColumn[] {
  function typeOfMeasure(measure: Measure): YdbType {
    if (measure.function === 'count') return columnType('Uint64');
    const { type } = resultColumn(columns, measure.column);
    return measure.function === 'sum' ? columnType(type.carrier === 'int32' ? 'Int64' : 'Uint64') : type;
  }
  return [
    ...scan.columns.map((column) => resultColumn(columns, column)),
    ...(scan.measures ?? []).map((measure) => ({ name: measure.name, type: typeOfMeasure(measure) })),
  ];
}

/** The key that rows come in the order of. That costs a row table nothing; a column table would have to sort. */
export function orderingKey({ stored }: Scanned, { measures, limit }: Scan): TableColumn[] | undefined {
  if (stored?.table.kind !== 'row' || measures || limit !== undefined) return undefined;
  return stored.table.key.every(({ type }) => type.carrier) ? stored.table.key : undefined;
}

/** In YQL a NULL is the least value. */
function sortTerm({ columns }: Scanned, { column, descending, nullsFirst }: Ordering): string {
  const name = identifier(column.name);
  const movesNulls = resultColumn(columns, column).nullable !== false && nullsFirst === descending;
  return `${movesNulls ? `(${name} IS NULL)${nullsFirst ? ' DESC' : ''}, ` : ''}${name}${descending ? ' DESC' : ''}`;
}

export function scanQuery(source: Scanned, scan: Scan, rows: Rows = {}): Pick<Query, 'yql' | 'parameters'> {
  const { prelude, from, stored, sorted, dialect } = source;
  if (sorted) return { yql: prelude + sorted };
  const { declarations, parameters, where } = rangeClauses(stored?.table.key ?? [], rows.range ?? {});
  const names = scan.columns.map(({ name }) => name);
  const sortedBy = (scan.order?.map(({ column }) => column) ?? orderingKey(source, scan) ?? []).map(({ name }) => name);
  const measures = (scan.measures ?? []).map(
    ({ function: call, column, name }) =>
      `${call.toUpperCase()}(${column ? identifier(column.name) : '*'}) AS ${identifier(name)}`,
  );
  const order = scan.order?.map((ordering) => sortTerm(source, ordering)).join(', ') ?? identifiers(sortedBy);
  const clauses = [
    `SELECT ${[...[...new Set([...names, ...sortedBy])].map(identifier), ...measures].join(', ')}`,
    `FROM ${rows.tablet ? onTablet(from, rows.tablet) : from}`,
    whereAll([...filterConditions(dialect, scan.filters), rows.where, ...where]),
    scan.measures && names.length > 0 && `GROUP BY ${identifiers(names)}`,
    order && `ORDER BY ${order}`,
    scan.limit !== undefined && `LIMIT ${scan.limit}`,
  ];
  return { yql: prelude + declarations + clauses.filter(Boolean).join('\n'), parameters };
}
