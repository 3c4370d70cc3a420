import type { SettingsOf } from '@/lib/nodes/declaration';
import type { filter } from '@/lib/nodes/filter';
import type { Transform } from './transform';

export const compileFilter: Transform<SettingsOf<typeof filter>> = async ({ where }, context) => {
  const condition = await context.condition(where, 'where');
  // A window function may stand in a condition, but only QUALIFY takes one.
  const isWindow =
    /\bover\b/i.test(condition) &&
    (await context.describe(`SELECT * FROM input WHERE ${condition}`).then(
      () => false,
      () => true,
    ));
  return { sql: `SELECT * FROM input ${isWindow ? 'QUALIFY' : 'WHERE'} ${condition}` };
};
