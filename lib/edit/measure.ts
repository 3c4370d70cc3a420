// The aggregate expressions that the builder can show, to and from SQL.
import { parseSqlName, sqlName } from './sql-name';

export const CALCULATIONS = {
  rows: { label: 'Count of rows', opening: 'count(*' },
  sum: { label: 'Sum', opening: 'sum(' },
  average: { label: 'Average', opening: 'avg(' },
  median: { label: 'Median', opening: 'median(' },
  min: { label: 'Minimum', opening: 'min(' },
  max: { label: 'Maximum', opening: 'max(' },
  count: { label: 'Count of values', opening: 'count(' },
  distinct: { label: 'Count of distinct', opening: 'count(DISTINCT ' },
};

export type Calculation = keyof typeof CALCULATIONS;
export type Measure = { calculation?: Calculation; column?: string };

/** Empty while the measure is unfinished. */
export function measureToSql({ calculation, column }: Measure): string {
  if (calculation === 'rows') return 'count(*)';
  return calculation && column ? `${CALCULATIONS[calculation].opening}${sqlName(column)})` : '';
}

/** Undefined when the SQL says more than the builder can. */
export function parseMeasure(sql: string): Measure | undefined {
  const text = sql.trim();
  if (text === '') return {};
  if (text.toLowerCase() === 'count(*)') return { calculation: 'rows' };
  for (const calculation of Object.keys(CALCULATIONS) as Calculation[]) {
    const opening = CALCULATIONS[calculation].opening.toLowerCase();
    const fits = calculation !== 'rows' && text.toLowerCase().startsWith(opening) && text.endsWith(')');
    const column = fits && parseSqlName(text.slice(opening.length, -1).trim());
    if (column) return { calculation, column };
  }
  return undefined;
}

/** A name for the result, until the analyst gives it one. */
export function measureName({ calculation, column }: Measure): string | undefined {
  return calculation === 'rows' ? 'rows' : calculation && column && `${calculation}_${column}`;
}
