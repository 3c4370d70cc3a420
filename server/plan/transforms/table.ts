import type { SettingsOf } from '@/lib/nodes/declaration';
import type { table } from '@/lib/nodes/table';
import { MillraceError } from '@/lib/errors';
import { quoteName } from '@/lib/sql-text';
import type { Transform } from './transform';

export const compileTable: Transform<SettingsOf<typeof table>> = async ({ columns, rows }, context) => {
  context.distinct(
    columns.map(({ name }) => name),
    'columns',
  );
  const long = rows.findIndex((row) => row.length > columns.length);
  if (long >= 0)
    throw new MillraceError(`Row ${long + 1} has more values than there are columns.`, {
      field: `rows.${long}`,
      kind: 'invalid',
    });
  const items: string[] = [];
  for (const [index, column] of columns.entries()) {
    const type = await context.type(column.type, `columns.${index}.type`);
    const constants = await context.constants(
      rows.map((row) => row[index] ?? null),
      type,
      (row) => `rows.${row}.${index}`,
    );
    items.push(`unnest(CAST([${constants.join(', ')}] AS ${type}[])) AS ${quoteName(column.name)}`);
  }
  return { sql: `SELECT ${items.join(', ')}` };
};
