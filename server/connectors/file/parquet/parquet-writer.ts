import { MillraceError } from '@/lib/errors';
import { quoteName, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { formatType, mapLeaves, parseType, type DataType } from '@/lib/types/data-type';
import { isScalar, leafChecks, type LeafRule, type Writer } from '@/server/connectors/file/write/writer';
import { isSnappy, spliceParquet } from '@/server/connectors/splice/splice-parquet';
import type { Duck } from '@/server/duckdb/duck';
import { parquetOptions } from './parquet-options';

const WIDE_INTEGERS = ['HUGEINT', 'UHUGEINT'];

/** Parquet has three unsigned 32-bit numbers: months, days and milliseconds. */
const tooManyMillis = (interval: string) =>
  `hour(${interval})::HUGEINT * 3600000 + minute(${interval}) * 60000 + millisecond(${interval}) >= ${2 ** 32}`;

/** An equal interval, with its whole days taken out of hours that would not fit. YDB has no days, only microseconds. */
function withDays(interval: string): string {
  const days = `(hour(${interval}) // 24)`;
  const moved = `try(${interval} - to_hours(${days} * 24) + to_days(${days}::INTEGER))`;
  return `CASE WHEN ${tooManyMillis(interval)} THEN coalesce(${moved}, ${interval}) ELSE ${interval} END`;
}

const valueOf = ({ name, type }: Column) => (type === 'INTERVAL' ? `(${withDays(quoteName(name))})` : quoteName(name));

const RULES: LeafRule[] = [
  {
    types: WIDE_INTEGERS,
    fails: (value) => `(${value} IS NOT NULL AND TRY_CAST(${value} AS DECIMAL(38,0)) IS NULL)`,
    problem: (column) => `a number of 39 digits in "${column}", and Parquet holds 38`,
    advice: 'Change the column to text.',
  },
  {
    types: ['INTERVAL'],
    fails: (value) =>
      `(contains(${value}::VARCHAR, '-') OR microsecond(${value}) % 1000 <> 0 OR ${tooManyMillis(value)})`,
    problem: (column) =>
      `an interval in "${column}" that Parquet cannot hold: negative, finer than a millisecond, or over 1,193 hours inside a list or struct`,
    advice: 'Change the column to text, or to seconds with epoch().',
  },
];

/** DuckDB would write wide integers as floats, drop a time's offset, and fail on an infinite TIMESTAMP_S. */
function storedLeaf(leaf: DataType): DataType {
  if (isScalar(leaf, ...WIDE_INTEGERS)) return { kind: 'decimal', precision: 38, scale: 0 };
  if (isScalar(leaf, 'TIMESTAMP_S')) return { kind: 'scalar', name: 'TIMESTAMP' };
  return isScalar(leaf, 'TIME WITH TIME ZONE', 'BIGNUM') ? { kind: 'scalar', name: 'VARCHAR' } : leaf;
}

export function parquetWriter(duck: Duck, columns: Column[]): Writer {
  const values = columns.map(({ name, type }) => {
    if (/\bUNION\(/.test(type))
      throw new MillraceError(`"${name}" is a UNION, which Parquet cannot hold. Change it to text or JSON.`);
    if (type === 'INTERVAL') return `${valueOf({ name, type })} AS ${quoteName(name)}`;
    const parsed = parseType(type);
    const stored = formatType(mapLeaves(parsed, storedLeaf));
    const changes = stored !== formatType(parsed) || type.includes('STRUCT(');
    return changes ? `CAST(${quoteName(name)} AS ${stored}) AS ${quoteName(name)}` : quoteName(name);
  });
  // DuckDB's dictionaries take -0.0 and 0.0 for one value.
  const dictionaries = !columns.some(({ type }) => /FLOAT|DOUBLE/.test(type));
  return {
    checks: leafChecks(columns, RULES, valueOf),
    warnings: [],
    async splice([first, ...rest], file, signal) {
      if (
        !first ||
        ![first, ...rest].every((group) => group.piece.own && group.schema === first.schema && isSnappy(group))
      )
        return undefined;
      return spliceParquet(
        [first, ...rest],
        columns.map(({ name }) => name),
        file,
        signal,
      );
    },
    write: (select, file, options) =>
      duck.run(
        `COPY (SELECT ${values.join(', ')} FROM (\n${select}\n)) TO ${quoteText(file)} (${parquetOptions(columns.length, { dictionaries })})`,
        options,
      ),
  };
}
