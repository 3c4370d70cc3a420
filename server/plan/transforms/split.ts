import type { SettingsOf } from '@/lib/nodes/declaration';
import type { split } from '@/lib/nodes/split';
import { quoteName, quoteText } from '@/lib/sql-text';
import { textColumn } from './typed-columns';
import type { Transform } from './transform';

export const compileSplit: Transform<SettingsOf<typeof split>> = (
  { column, separator, into, names, trim },
  context,
) => {
  const name = textColumn(column, 'column', context);
  const pieces = `string_split(input.${name}, ${quoteText(separator)})`;
  const tidy = (sql: string) => (trim ? `trim(${sql})` : sql);
  if (into === 'rows')
    return { sql: `SELECT * REPLACE (${tidy(`unnest(coalesce(${pieces}, [NULL]))`)} AS ${name}) FROM input` };

  context.distinct([...context.columns.map((each) => each.name), ...names], 'names');
  const items = names.map((newName, index) => {
    const rest = `CASE WHEN len(${pieces}) > ${index} THEN array_to_string(${pieces}[${index + 1}:], ${quoteText(separator)}) END`;
    return `${tidy(index === names.length - 1 ? rest : `${pieces}[${index + 1}]`)} AS ${quoteName(newName)}`;
  });
  return { sql: `SELECT *, ${items.join(', ')} FROM input` };
};
