import { MillraceError } from '@/lib/errors';
import { quoteName } from '@/lib/sql-text';
import { familyOf, isNumeric } from '@/lib/types/family';
import type { Chart, OperationResults, ParsedInput } from '@/lib/workbench/operations';
import type { Question } from './question';
import { columnNamed, withRows } from './with-rows';

const MOST_POINTS = { ordered: 500, other: 40 };
const MOST_VALUES = 200;
const CLOCK_PERIODS = ['second', 'minute', 'hour'];

/** A point for each value of `x`: in order for numbers and times, and otherwise the largest first. */
export function chart(asked: ParsedInput<'chart'>, question: Question): Promise<Chart> {
  return withRows(asked, question, 'sample', async (rows) => {
    const x = columnNamed(rows, asked.x);
    const y = asked.y === undefined ? undefined : columnNamed(rows, asked.y);
    if (asked.function !== 'count' && !(y && isNumeric(y.type)))
      throw new MillraceError(`Pick a number column to take the ${asked.function} of.`);
    const isOrdered = isNumeric(x.type) || ['date', 'timestamp', 'time'].includes(familyOf(x.type));
    const most = isOrdered ? MOST_POINTS.ordered : MOST_POINTS.other;
    const pointsBy = (key: string) =>
      question.duck.rows<Chart['points'][number]>(
        `SELECT CAST(key AS VARCHAR) AS x, CASE WHEN isfinite(CAST(measure AS DOUBLE)) THEN CAST(measure AS DOUBLE) END AS y, CAST(measure AS VARCHAR) AS "exactY"
         FROM (SELECT ${key} AS key, ${asked.function}(${y ? quoteName(y.name) : '*'}) AS measure FROM (${rows.select}) GROUP BY 1)
         ORDER BY ${isOrdered ? 'key' : 'measure DESC, key'} LIMIT ${most + 1}`,
      );
    const key = quoteName(x.name);
    let points = await pointsBy(key);
    const crowded = points.length > most && ['date', 'timestamp'].includes(familyOf(x.type));
    const per = crowded ? await finestPeriod(key, rows.select, question) : undefined;
    if (per) points = await pointsBy(`date_trunc('${per}', ${key})${CLOCK_PERIODS.includes(per) ? '' : '::DATE'}`);
    return { sample: rows.sample, per, points: points.slice(0, most), more: points.length > most };
  });
}

/** The shortest period by which all of a column's times fit in a chart. */
async function finestPeriod(column: string, select: string, { duck }: Question): Promise<string> {
  // Room is left for both ends, NULL and the two infinities.
  const cases = [...CLOCK_PERIODS, 'day', 'week', 'month'].map(
    (period) => `WHEN date_diff('${period}', low, high) < ${MOST_POINTS.ordered - 5} THEN '${period}'`,
  );
  const [found] = await duck.rows<{ period: string | null }>(
    `SELECT CASE ${cases.join(' ')} END AS period
     FROM (SELECT min(${column}) AS low, max(${column}) AS high FROM (${select}) WHERE isfinite(${column}))`,
  );
  return found?.period ?? 'year';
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
