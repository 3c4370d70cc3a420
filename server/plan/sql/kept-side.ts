import { foldName, type Table } from './ast';

/**
 * The tables of a FROM clause for which dropping a row only drops the joined rows that it is part of.
 * None when the clause holds anything but tables and ordinary joins.
 */
export function keptSide(table: Table): string[] {
  if (table.type === 'BASE_TABLE')
    return table.sample || table.column_name_alias?.length ? [] : [foldName(table.table_name)];
  if (table.type !== 'JOIN' || table.alias || !['REGULAR', 'CROSS'].includes(table.ref_type)) return [];
  const [left, right] = [keptSide(table.left), keptSide(table.right)];
  if (left.length === 0 || right.length === 0) return [];
  return table.join_type === 'INNER'
    ? [...left, ...right]
    : ['LEFT', 'SEMI', 'ANTI'].includes(table.join_type)
      ? left
      : [];
}
