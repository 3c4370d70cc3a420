import type { SettingsOf } from '@/lib/nodes/declaration';
import type { deduplicate } from '@/lib/nodes/deduplicate';
import { quoteName } from '@/lib/sql-text';
import { numbered, ROW } from '@/server/plan/gate';
import { pickedNames } from './clauses';
import type { Transform } from './transform';

export const compileDeduplicate: Transform<SettingsOf<typeof deduplicate>> = ({ keys, keep, by }, context) => {
  const partition = pickedNames(keys.length > 0 ? keys : context.columns.map(({ name }) => name), 'keys', context);
  const order = [...(by ? [quoteName(context.column(by, 'by').name)] : []), ROW];
  const terms = order.map((term) => `${term} ${keep === 'first' ? 'ASC' : 'DESC'} NULLS LAST`);
  return {
    sql: `SELECT * EXCLUDE (${ROW}) FROM ${numbered('input')}
      QUALIFY row_number() OVER (PARTITION BY ${partition.join(', ')} ORDER BY ${terms.join(', ')}) = 1 ORDER BY ${ROW}`,
  };
};
