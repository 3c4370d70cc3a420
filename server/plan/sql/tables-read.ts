import { foldName, isBaseTable, type BaseTable, type Query } from './ast';

/** Each mention of a table in a tree, other than of a WITH clause's own tables. */
export function tablesRead(tree: unknown, defined: readonly string[] = []): BaseTable[] {
  if (typeof tree !== 'object' || tree === null) return [];
  if (isBaseTable(tree) && (tree.schema_name || !defined.includes(foldName(tree.table_name)))) return [tree];
  if (!('cte_map' in tree)) return Object.values(tree).flatMap((child) => tablesRead(child, defined));
  const { cte_map: clauses, ...body } = tree as Query;
  const visible = body.type === 'RECURSIVE_CTE_NODE' ? [...defined, foldName(body.cte_name)] : [...defined];
  const found = clauses.map.flatMap(({ key, value }) => {
    const inside = tablesRead(value, visible);
    visible.push(foldName(key));
    return inside;
  });
  return [...found, ...tablesRead(body, visible)];
}
