import { parseType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';

const INTEGER_DIGITS: Record<string, number> = { TINYINT: 3, SMALLINT: 5, INTEGER: 10, BIGINT: 20, HUGEINT: 39 };
const FLOAT_DIGITS: Record<string, number> = { FLOAT: 6, DOUBLE: 15 };

/** Whether values can lose digits when DuckDB makes `from` into `to`, the common type of several columns. */
export function losesDigits(from: string, to: string): boolean {
  const [source, target] = [parseType(from), parseType(to)];
  if (source.kind === 'list' && target.kind === 'list')
    return losesDigits(from.replace(/\[\d*\]$/, ''), to.replace(/\[\d*\]$/, ''));
  if (source.kind === 'decimal' && target.kind === 'decimal') return target.scale < source.scale;
  if (from === 'TIMESTAMP_NS') return familyOf(to) === 'timestamp' && to !== from;
  const digits = source.kind === 'decimal' ? source.precision : (INTEGER_DIGITS[from.replace(/^U/, '')] ?? 0);
  return digits > (FLOAT_DIGITS[to] ?? Infinity);
}
