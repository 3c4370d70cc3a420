import type { SettingsOf } from '@/lib/nodes/declaration';
import type { sort } from '@/lib/nodes/sort';
import { clause, orderTerms } from './clauses';
import type { Transform } from './transform';

export const compileSort: Transform<SettingsOf<typeof sort>> = ({ by, limit }, context) => ({
  sql: `SELECT * FROM input ${clause('ORDER BY', orderTerms(by, 'by', context))} ${limit === undefined ? '' : `LIMIT ${limit}`}`,
});
