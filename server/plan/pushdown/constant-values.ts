import type { Column } from '@/lib/types/column';
import { familyOf, isNumeric } from '@/lib/types/family';
import type { Duck } from '@/server/duckdb/duck';
import { expressionsIn, type Expression } from '@/server/plan/sql/ast';
import type { KindOf } from '@/server/plan/sql/flow';
import { printExpressions } from '@/server/plan/sql/parse';

const CONSTANT_CLASSES = ['CONSTANT', 'CAST', 'FUNCTION'];

/**
 * The constants as values of the column's own type, provided that comparing the column with those gives what DuckDB
 * would: no constant is NULL or changed by the conversion, and the comparison would not have rounded the column.
 */
export async function constantValues(
  duck: Duck,
  column: Column,
  constants: Expression[],
  kindOf: KindOf,
): Promise<string[] | undefined> {
  if (!expressionsIn(constants).every((part) => CONSTANT_CLASSES.includes(part.class) && kindOf(part) === 'pure'))
    return undefined;
  const { type } = column;
  const names = constants.map((_, index) => `c${index}`);
  // A string written bare takes the type of what it is compared with.
  const isBare = constants.map((constant) => constant.class === 'CONSTANT' && constant.value.type.id === 'VARCHAR');
  const typed = names.map((name, index) => (isBare[index] ? `CAST(${name} AS ${type})` : name));
  try {
    const select = await printExpressions(
      duck,
      constants.map((constant, index) => ({ ...constant, alias: `c${index}` })),
    );
    const [row] = await duck.rows<{
      texts: (string | null)[];
      exact: (boolean | null)[];
      types: string[];
      common: string;
    }>(
      `SELECT [${typed.map((sql) => `CAST(CAST(${sql} AS ${type}) AS VARCHAR)`).join(', ')}] AS texts,
              [${typed.map((sql) => `CAST(${sql} AS ${type}) = ${sql}`).join(', ')}] AS exact,
              [${typed.map((sql) => `typeof(${sql})`).join(', ')}] AS types,
              typeof(coalesce(CAST(NULL AS ${type}), ${typed.join(', ')})) AS common
       FROM (${select})`,
    );
    if (!row?.exact.every(Boolean) || !row.types.every((other) => comparable(type, other, row.common)))
      return undefined;
    return row.texts.filter((text) => text !== null);
  } catch {
    // It does not fit the type. The filter stays in DuckDB, which reports it if it is an error.
    return undefined;
  }
}

function comparable(column: string, constant: string, common: string): boolean {
  if (column === constant) return true;
  if (isNumeric(column)) return isNumeric(constant) && (familyOf(column) === 'float' || familyOf(common) !== 'float');
  const isInstant = (type: string) => ['date', 'timestamp'].includes(familyOf(type));
  return isInstant(column) && isInstant(constant) && ![column, constant].includes('TIMESTAMP_NS');
}
