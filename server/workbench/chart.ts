import { MillraceError } from '@/lib/errors';
import { quoteName } from '@/lib/sql-text';
import { familyOf, isNumeric } from '@/lib/types/family';
import type { Chart, OperationResults, ParsedInput } from '@/lib/workbench/operations';
import type { Question } from './question';
import { columnNamed, withRows } from './with-rows';

const MOST_POINTS = { ordered: 500, other: 40 };
const MOST_VALUES = 200;

/** A point for each value of `x`: in order for numbers and times, and otherwise the largest first. */
export function chart(asked: ParsedInput<'chart'>, question: Question): Promise<Chart> {
  return withRows(asked, question, 'sample', async (rows) => {
    const x = columnNamed(rows, asked.x);
    const y = asked.y === undefined ? undefined : columnNamed(rows, asked.y);
    if (asked.function !== 'count' && !(y && isNumeric(y.type)))
      throw new MillraceError(`Pick a number column to take the ${asked.function} of.`);
    const isOrdered = isNumeric(x.type) || ['date', 'timestamp', 'time'].includes(familyOf(x.type));
    const most = isOrdered ? MOST_POINTS.ordered : MOST_POINTS.other;
    const points = await question.duck.rows<Chart['points'][number]>(
      `SELECT CAST(key AS VARCHAR) AS x, CASE WHEN isfinite(CAST(measure AS DOUBLE)) THEN CAST(measure AS DOUBLE) END AS y, CAST(measure AS VARCHAR) AS "exactY"
       FROM (SELECT ${quoteName(x.name)} AS key, ${asked.function}(${y ? quoteName(y.name) : '*'}) AS measure FROM (${rows.select}) GROUP BY 1)
       ORDER BY ${isOrdered ? 'key' : 'measure DESC, key'} LIMIT ${most + 1}`,
    );
    return { sample: rows.sample, points: points.slice(0, most), more: points.length > most };
  });
}

export function distinctValues(
  asked: ParsedInput<'distinctValues'>,
  question: Question,
): Promise<OperationResults['distinctValues']> {
  return withRows(asked, question, 'sample', async (rows) => {
    const found = await question.duck.rows<{ text: string | null }>(
      `SELECT CAST(value AS VARCHAR) AS text FROM (SELECT DISTINCT ${quoteName(columnNamed(rows, asked.column).name)} AS value FROM (${rows.select}))
       ORDER BY value LIMIT ${MOST_VALUES + 1}`,
    );
    return {
      sample: rows.sample,
      values: found.slice(0, MOST_VALUES).map(({ text }) => text),
      more: found.length > MOST_VALUES,
    };
  });
}
