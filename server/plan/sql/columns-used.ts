import { foldName } from '@/server/plan/sql/ast';
import type { Column } from '@/lib/types/column';
import { expressionsIn, type Expression } from './ast';

/**
 * The columns that an expression over the table `input` may depend on. The first is always among them, so that there
 * is a table to try it on.
 */
export function columnsUsed(tree: Expression, columns: Column[]): Column[] {
  const parts = expressionsIn(tree);
  const names = parts.flatMap((part) => (part.class === 'COLUMN_REF' ? part.column_names.map(foldName) : []));
  const usesAll =
    names.includes('input') || parts.some((part) => /^(STAR|SUBQUERY|POSITIONAL_REFERENCE)$/.test(part.class));
  return columns.filter(({ name }, index) => usesAll || index === 0 || names.includes(foldName(name)));
}
