import type { SettingsOf } from '@/lib/nodes/declaration';
import type { fill } from '@/lib/nodes/fill';
import { quoteName } from '@/lib/sql-text';
import { numbered, ROW } from '@/server/plan/gate';
import { clause, orderTerms, pickedNames } from './clauses';
import type { Transform } from './transform';

export const compileFill: Transform<SettingsOf<typeof fill>> = async ({ columns, partitionBy, orderBy }, context) => {
  context.distinct(
    columns.map(({ column }) => column),
    'columns',
  );
  const group = clause('PARTITION BY', pickedNames(partitionBy, 'partitionBy', context));
  const window = `${group} ${clause('ORDER BY', [...orderTerms(orderBy, 'orderBy', context), ROW])}`;
  const items: string[] = [];
  for (const [index, rule] of columns.entries()) {
    const { name, type } = context.column(rule.column, `columns.${index}.column`);
    const column = quoteName(name);
    const [constant] =
      rule.with === 'value' ? await context.constants([rule.value ?? null], type, () => `columns.${index}.value`) : [];
    const filled = {
      value: `coalesce(${column}, ${constant})`,
      previous: `last_value(${column} IGNORE NULLS) OVER (${window} ROWS UNBOUNDED PRECEDING)`,
      next: `first_value(${column} IGNORE NULLS) OVER (${window} ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING)`,
    };
    items.push(`${filled[rule.with]} AS ${column}`);
  }
  const replace = `REPLACE (${items.join(', ')})`;
  if (columns.every((rule) => rule.with === 'value')) return { sql: `SELECT * ${replace} FROM input` };
  return { sql: `SELECT * EXCLUDE (${ROW}) ${replace} FROM ${numbered('input')} ORDER BY ${ROW}` };
};
