import type { SettingsOf } from '@/lib/nodes/declaration';
import type { pivot } from '@/lib/nodes/pivot';
import { quoteName } from '@/lib/sql-text';
import { clause, pickedNames } from './clauses';
import type { Transform } from './transform';
import { numberColumn } from './typed-columns';

export const compilePivot: Transform<SettingsOf<typeof pivot>> = async (settings, context) => {
  const groups = pickedNames(settings.groupBy, 'groupBy', context);
  const { name, type } = context.column(settings.column, 'column');
  const measured = settings.of === undefined ? undefined : context.column(settings.of, 'of');
  if (measured && ['sum', 'avg'].includes(settings.function)) numberColumn(measured.name, 'of', context);
  const constants = await context.constants(settings.values, type, () => 'values');
  const cells = settings.values.map((value, index) => ({
    name: value === null ? 'NULL' : value || '(empty)',
    when: `input.${quoteName(name)} IS NOT DISTINCT FROM ${constants[index]}`,
  }));
  const unlisted = `NOT (${cells.map(({ when }) => when).join(' OR ')})`;
  if (settings.others === 'collect') cells.push({ name: 'other', when: unlisted });
  context.distinct([...settings.groupBy, ...cells.map((cell) => cell.name)], 'values');

  const measure = `${settings.function}(${measured ? `input.${quoteName(measured.name)}` : '*'})`;
  const items = cells.map((cell) => `${measure} FILTER (WHERE ${cell.when}) AS ${quoteName(cell.name)}`);
  const check = {
    column: name,
    fails: unlisted,
    problem: `a "${name}" that is not among the listed values`,
    advice: 'List it, or choose what happens to other values.',
  };
  return {
    sql: `${clause('SELECT', [...groups, ...items])} FROM input ${clause('GROUP BY', groups)} ${clause('ORDER BY', groups)}`,
    gate: settings.others === 'fail' ? { checks: [check] } : undefined,
  };
};
