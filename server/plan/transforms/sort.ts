import type { SettingsOf } from '@/lib/nodes/declaration';
import type { sort } from '@/lib/nodes/sort';
import { clause, orderTerms } from './clauses';
import type { Transform } from './transform';

export const compileSort: Transform<SettingsOf<typeof sort>> = ({ orderBy, limit }, context) => ({
  sql: `SELECT * FROM input ${clause('ORDER BY', orderTerms(orderBy, 'orderBy', context))} ${limit === undefined ? '' : `LIMIT ${limit}`}`,
});
