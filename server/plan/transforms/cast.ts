import type { SettingsOf } from '@/lib/nodes/declaration';
import type { cast } from '@/lib/nodes/cast';
import { placed } from '@/lib/errors';
import { quoteName } from '@/lib/sql-text';
import type { ValueCheck } from '@/server/connectors/sink';
import { convert } from './convert';
import type { Transform } from './transform';

export const compileCast: Transform<SettingsOf<typeof cast>> = async ({ columns }, context) => {
  context.distinct(
    columns.map(({ column }) => column),
    'columns',
  );
  const items: string[] = [];
  const checks: ValueCheck[] = [];
  for (const [index, { column, to, ...options }] of columns.entries()) {
    const { name, type: from } = context.column(column, `columns.${index}.column`);
    const type = await context.type(to, `columns.${index}.to`);
    const { value, fails } = convert(quoteName(name), from, type, options);
    await context.describe(`SELECT ${value} FROM input`).catch((error: unknown) => {
      throw placed(error, { field: `columns.${index}.${options.dateFormat ? 'dateFormat' : 'to'}` });
    });
    items.push(`${value} AS ${quoteName(name)}`);
    if (fails === 'false') continue;
    const problem = `a "${name}" that cannot become ${type} unchanged`;
    checks.push({ column: name, fails, problem, advice: 'Set its format, allow rounding, or choose a wider type.' });
  }
  return { sql: `SELECT * REPLACE (${items.join(', ')}) FROM input`, gate: { checks } };
};
