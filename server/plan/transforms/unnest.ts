import type { SettingsOf } from '@/lib/nodes/declaration';
import type { unnest } from '@/lib/nodes/unnest';
import { MillraceError } from '@/lib/errors';
import { quoteName, quoteText } from '@/lib/sql-text';
import { parseType } from '@/lib/types/data-type';
import { namedItems, type Item } from './clauses';
import type { Transform } from './transform';

export const compileUnnest: Transform<SettingsOf<typeof unnest>> = (settings, context) => {
  const column = context.column(settings.column, 'column');
  const value = `input.${quoteName(column.name)}`;
  const type = parseType(column.type);
  const rows = (list: string) =>
    `unnest(${settings.keepEmpty ? `CASE WHEN len(${list}) > 0 THEN ${list} ELSE [NULL] END` : list})`;

  let unnested: Item[];
  if (type.kind === 'list') unnested = [{ name: column.name, sql: rows(`${value}[:]`) }];
  else if (type.kind === 'map') {
    unnested = ['key', 'value'].map((half) => ({
      name: `${column.name}_${half}`,
      sql: rows(`map_${half}s(${value})`),
    }));
  } else if (type.kind === 'struct') {
    unnested = type.fields.map(({ name }, index) => ({
      name: `${column.name}_${name || index + 1}`,
      sql: `struct_extract(${value}, ${name ? quoteText(name) : index + 1})`,
    }));
  } else
    throw new MillraceError(
      `"${column.name}" is ${column.type}, not a list, map or struct. For text, use Split text.`,
      { field: 'column' },
    );

  const items = context.columns.flatMap((each) =>
    each === column ? unnested : [{ name: each.name, sql: quoteName(each.name) }],
  );
  context.distinct(
    items.map(({ name }) => name),
    'column',
  );
  const where = type.kind === 'struct' && !settings.keepEmpty ? ` WHERE ${value} IS NOT NULL` : '';
  return { sql: `SELECT ${namedItems(items)} FROM input${where}` };
};
