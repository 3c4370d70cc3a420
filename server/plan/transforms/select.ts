import type { SettingsOf } from '@/lib/nodes/declaration';
import type { select } from '@/lib/nodes/select';
import { MillraceError } from '@/lib/errors';
import { quoteName } from '@/lib/sql-text';
import type { Transform } from './transform';

export const compileSelect: Transform<SettingsOf<typeof select>> = ({ columns, others, except }, context) => {
  const picked = columns.map(({ column, name }, index) => {
    const from = context.column(column, `columns.${index}.column`).name;
    return { from, name: name ?? from };
  });
  const dropped = except.map((name) => context.column(name, 'except').name);
  const both = picked.find(({ from }) => dropped.includes(from));
  if (both) throw new MillraceError(`"${both.from}" is both picked and dropped. Remove one.`, { field: 'except' });
  const inInputOrder = context.columns.flatMap(({ name }) => {
    const own = picked.filter(({ from }) => from === name);
    return own.length > 0 ? own : dropped.includes(name) ? [] : [{ from: name, name }];
  });
  const items = { drop: picked, after: [...new Set([...picked, ...inInputOrder])], inPlace: inInputOrder }[others];
  if (items.length === 0) throw new MillraceError('No column is left. Keep at least one.', { field: 'except' });
  context.distinct(
    items.map(({ name }) => name),
    'columns',
  );
  return {
    sql: `SELECT ${items.map(({ from, name }) => `input.${quoteName(from)} AS ${quoteName(name)}`).join(', ')} FROM input`,
  };
};
