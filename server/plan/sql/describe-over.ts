import type { Column } from '@/lib/types/column';
import type { Duck } from '@/server/duckdb/duck';
import type { Input } from './lineage';
import { remembered } from './remembered';
import { emptySelect } from './typed-nulls';
import { withTables } from './with-tables';

const described = remembered<Column[]>((sql) => sql.length <= 5000);

/** The SQL reads nothing but these tables, so its columns follow from its text and theirs. */
export async function describeOver(duck: Duck, tables: Input[], sql: string): Promise<Column[]> {
  const whole = withTables(
    tables.map(({ alias, columns }) => [alias, emptySelect(columns)]),
    sql,
  );
  return structuredClone(await described(whole, () => duck.describe(whole)));
}
