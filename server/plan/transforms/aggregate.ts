import type { SettingsOf } from '@/lib/nodes/declaration';
import type { aggregate } from '@/lib/nodes/aggregate';
import { quoteName } from '@/lib/sql-text';
import { clause, pickedNames } from './clauses';
import type { Transform } from './transform';

export const compileAggregate: Transform<SettingsOf<typeof aggregate>> = async ({ groupBy, measures }, context) => {
  const groups = pickedNames(groupBy, 'groupBy', context);
  context.distinct([...groupBy, ...measures.map(({ name }) => name)], 'measures');
  const from = `FROM input GROUP BY ${groups.join(', ') || '()'}`;
  const items: string[] = [];
  for (const [index, { name, expression }] of measures.entries()) {
    const use = (sql: string) => `SELECT ${[...items, sql].join(', ')} ${from}`;
    const { sql } = await context.expression(expression, `measures.${index}.expression`, context.columns, use);
    items.push(`${sql} AS ${quoteName(name)}`);
  }
  return { sql: `${clause('SELECT', [...groups, ...items])} ${from}` };
};
