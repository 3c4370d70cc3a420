import type { SettingsOf } from '@/lib/nodes/declaration';
import type { sql } from '@/lib/nodes/sql';
import type { Transform } from './transform';

export const compileSql: Transform<SettingsOf<typeof sql>> = async ({ query }, context) => {
  context.distinct(
    context.inputs.map(({ alias }) => alias),
    'inputs',
  );
  return { sql: await context.query(query, 'query') };
};
