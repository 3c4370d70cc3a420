import type { ValueCheck } from '@/server/connectors/sink';
import { lacksNulls, rowGroupsOf, type RowGroup } from '@/server/connectors/splice/splice-parquet';
import { isNullCheck } from '@/server/connectors/value-checks';
import type { Duck } from '@/server/duckdb/duck';
import type { Slice } from './computation';
import type { SourceRead } from './source-read';

/**
 * A slice of a source as Parquet row groups, if it has them and all their rows pass the checks. `select` gives the
 * same rows. Only the columns that the statistics cannot answer for are decoded.
 */
export async function checkedRowGroups(
  duck: Duck,
  read: SourceRead,
  slice: Slice,
  select: string,
  checks: ValueCheck[],
): Promise<RowGroup[] | undefined> {
  const { source, scan } = read.step;
  const pieces = source.plain?.(scan, read.parts(slice.batch ?? read.all));
  const groups = pieces && (await rowGroupsOf(pieces));
  if (!groups) return undefined;
  const open = checks.filter((check) => {
    const column = scan.columns.findIndex(({ name }) => name === check.column);
    return !isNullCheck(check) || !groups.every((group) => lacksNulls(group, column));
  });
  if (open.length === 0) return groups;
  const failing = await duck.rows(
    `SELECT 1 FROM (${select}) WHERE ${open.map(({ fails }) => `(${fails})`).join(' OR ')} LIMIT 1`,
  );
  return failing.length === 0 ? groups : undefined;
}
