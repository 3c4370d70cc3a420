import { quoteName } from '@/lib/sql-text';
import { familyOf, isNumeric } from '@/lib/types/family';
import type { ParsedInput, Profile } from '@/lib/workbench/operations';
import type { Duck } from '@/server/duckdb/duck';
import type { Question } from './question';
import { shortened } from './shortened';
import { columnNamed, withRows } from './with-rows';

const BARS = 12;
const LABEL_CHARACTERS = 200;

type Totals = { rows: bigint; present: bigint; distinct: bigint; min: string | null; max: string | null };

export function profile(asked: ParsedInput<'profile'>, question: Question): Promise<Profile> {
  return withRows(asked, question, 'sample', async (rows) => {
    const { name, type } = columnNamed(rows, asked.column);
    const values = `(SELECT ${quoteName(name)} AS value FROM (${rows.select}))`;
    const [totals] = await question.duck.rows<Totals>(
      `SELECT count(*) AS rows, count(value) AS present, count(DISTINCT value) AS "distinct",
              CAST(min(value) AS VARCHAR) AS min, CAST(max(value) AS VARCHAR) AS max FROM ${values}`,
    );
    const distinct = Number(totals?.distinct);
    const position = isNumeric(type)
      ? 'CAST(value AS DOUBLE)'
      : ['date', 'timestamp'].includes(familyOf(type)) && 'epoch(value)';
    const isSpread = position && distinct > BARS;
    return {
      sample: rows.sample,
      rows: Number(totals?.rows),
      nulls: Number(totals?.rows) - Number(totals?.present),
      distinct,
      min: totals?.min ?? null,
      max: totals?.max ?? null,
      shape: isSpread ? 'histogram' : 'top',
      bars: await (isSpread ? histogram(question.duck, values, position) : commonest(question.duck, values)),
    };
  });
}

function commonest(duck: Duck, values: string): Promise<Profile['bars']> {
  return duck.rows(
    `SELECT ${shortened('value', LABEL_CHARACTERS)} AS label, CAST(count(*) AS DOUBLE) AS rows FROM ${values}
     WHERE value IS NOT NULL GROUP BY value ORDER BY count(*) DESC, value LIMIT ${BARS}`,
  );
}

/** Equal ranges. Each is labelled with the least and greatest value in it, which are exact where its edges would not be. */
function histogram(duck: Duck, values: string, position: string): Promise<Profile['bars']> {
  return duck.rows(
    `WITH placed AS MATERIALIZED (SELECT value, ${position} AS place FROM ${values} WHERE isfinite(${position})),
       edges AS (SELECT min(place) AS low, max(place) / 2 - min(place) / 2 AS half FROM placed),
       bars AS (
         SELECT least(coalesce(floor((place / 2 - low / 2) / half * ${BARS}), 0), ${BARS - 1}) AS bar,
                min(value) AS first, max(value) AS last, count(*) AS rows
         FROM placed, edges GROUP BY bar)
     SELECT CASE WHEN rows IS NULL THEN 'No values' WHEN first = last THEN CAST(first AS VARCHAR) ELSE concat(first, ' to ', last) END AS label,
            CAST(coalesce(rows, 0) AS DOUBLE) AS rows
     FROM range(${BARS}) AS slots(bar) LEFT JOIN bars USING (bar) ORDER BY bar`,
  );
}
