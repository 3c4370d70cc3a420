import type { Column } from '@/lib/types/column';
import { filterConditions, type Dialect, type Operand } from '@/server/connectors/dialect';
import type { Measure, Ordering, Scan } from '@/server/connectors/scan';
import type { ResultColumn } from './decode-rows';
import { columnType, type YdbType } from './types';
import { identifier, identifiers, literal } from './yql';

const MATCHERS: Record<string, string> = { prefix: 'StartsWith', suffix: 'EndsWith' };

/** Floats are left out since YQL's NaN is unequal to itself and DuckDB's is not, and UUIDs sort differently. */
function operandOf({ name, type }: ResultColumn): Operand | undefined {
  const plain = { sql: identifier(name), literal: (value: string) => literal(type, value) };
  if (type.name === 'Bool' || type.name === 'Uuid') return plain;
  if (type.digits || type.unit) return { ...plain, ordered: true };
  if (type.range && type.duck !== 'INTERVAL')
    // YQL sums in 64 bits and wraps round.
    return { ...plain, ordered: true, summable: type.carrier === 'int32' || type.carrier === 'uint32' };
  if (!['Utf8', 'String'].includes(type.name) || type.duck !== 'VARCHAR') return undefined;
  return {
    ...plain,
    ordered: true,
    matches(match, value) {
      const text = MATCHERS[match] && plain.literal(value);
      return text && `${MATCHERS[match]}(${plain.sql}, ${text})`;
    },
  };
}

export interface Clauses {
  from: string;
  where?: (string | undefined)[];
  /** Columns to sort by, where the scan has no order of its own. */
  inOrderOf?: string[];
}

export interface ScanQueries {
  dialect: Dialect;
  /** The scan's columns, and then its measures. */
  resultOf(scan: Scan): ResultColumn[];
  select(scan: Scan, clauses: Clauses): string;
}

export function scanQueries(columns: ResultColumn[]): ScanQueries {
  function stored({ name }: Column): ResultColumn {
    const found = columns.find((column) => column.name === name);
    if (!found) throw new Error(`A scan asks for "${name}", which the source lacks.`);
    return found;
  }
  function typeOfMeasure(measure: Measure): YdbType {
    if (measure.function === 'count') return columnType('Uint64');
    const { type } = stored(measure.column);
    return measure.function === 'sum' ? columnType(type.carrier === 'int32' ? 'Int64' : 'Uint64') : type;
  }
  /** In YQL a NULL is the least value. */
  function sortTerm({ column, descending, nullsFirst }: Ordering): string {
    const name = identifier(column.name);
    const movesNulls = stored(column).nullable !== false && nullsFirst === descending;
    return `${movesNulls ? `(${name} IS NULL)${nullsFirst ? ' DESC' : ''}, ` : ''}${name}${descending ? ' DESC' : ''}`;
  }
  const dialect: Dialect = { operand: (column) => operandOf(stored(column)), sorts: true, aggregates: true };

  return {
    dialect,
    resultOf: (scan) => [
      ...scan.columns.map(stored),
      ...(scan.measures ?? []).map((measure) => ({ name: measure.name, type: typeOfMeasure(measure) })),
    ],
    select(scan, { from, where = [], inOrderOf = [] }) {
      const names = scan.columns.map(({ name }) => name);
      const sortedBy = scan.order?.map(({ column }) => column.name) ?? inOrderOf;
      const measures = (scan.measures ?? []).map(
        ({ function: call, column, name }) =>
          `${call.toUpperCase()}(${column ? identifier(column.name) : '*'}) AS ${identifier(name)}`,
      );
      const conditions = [...filterConditions(dialect, scan.filters), ...where].filter(Boolean);
      return [
        `SELECT ${[...[...new Set([...names, ...sortedBy])].map(identifier), ...measures].join(', ')}`,
        `FROM ${from}`,
        conditions.length > 0 && `WHERE ${conditions.join(' AND ')}`,
        scan.measures && names.length > 0 && `GROUP BY ${identifiers(names)}`,
        sortedBy.length > 0 && `ORDER BY ${scan.order?.map(sortTerm).join(', ') ?? identifiers(inOrderOf)}`,
        scan.limit !== undefined && `LIMIT ${scan.limit}`,
      ]
        .filter(Boolean)
        .join('\n');
    },
  };
}
