import type { SettingsOf } from '@/lib/nodes/declaration';
import type { cast } from '@/lib/nodes/cast';
import { MillraceError, placed } from '@/lib/errors';
import { quoteName } from '@/lib/sql-text';
import { familyOf, isNumeric, isTemporal } from '@/lib/types/family';
import type { ValueCheck } from '@/server/connectors/sink';
import { convert, type ConvertOptions } from './convert';
import type { Transform } from './transform';

export const compileCast: Transform<SettingsOf<typeof cast>> = async ({ columns }, context) => {
  context.distinct(
    columns.map(({ column }) => column),
    'columns',
  );
  const items: string[] = [];
  const checks: ValueCheck[] = [];
  for (const [index, { column, type: to, ...options }] of columns.entries()) {
    const { name, type: from } = context.column(column, `columns.${index}.column`);
    const type = await context.type(to, `columns.${index}.type`);
    checkFormats(options, { name, from, to: type }, `columns.${index}`);
    const { value, fails } = convert(quoteName(name), from, type, options);
    await context.describe(`SELECT ${value} FROM input`).catch((error: unknown) => {
      throw placed(error, { field: `columns.${index}.${options.dateFormat ? 'dateFormat' : 'type'}` });
    });
    items.push(`${value} AS ${quoteName(name)}`);
    if (fails === 'false') continue;
    const problem = `a "${name}" that cannot become ${type} unchanged`;
    checks.push({ column: name, fails, problem, advice: 'Set its format, allow rounding, or choose a wider type.' });
  }
  return { sql: `SELECT * REPLACE (${items.join(', ')}) FROM input`, gate: { checks } };
};

function checkFormats(options: ConvertOptions, { name, from, to }: Record<'name' | 'from' | 'to', string>, at: string) {
  const isText = familyOf(from) === 'text';
  const unused = (setting: string, purpose: string) =>
    new MillraceError(`"${setting}" has no effect on "${name}", which goes from ${from} to ${to}. It is ${purpose}.`, {
      field: `${at}.${setting}`,
    });
  if (options.numberFormat && !(isText && isNumeric(to)))
    throw unused('numberFormat', 'for text that becomes a number');
  if (options.dateFormat && !(isText ? isTemporal(to) : isTemporal(from) && to === 'VARCHAR'))
    throw unused('dateFormat', 'for text that becomes a date or time, and the reverse');
}
