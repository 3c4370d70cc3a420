import type { ParameterValues } from '@/lib/pipeline/parameters';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import type { Column } from '@/lib/types/column';
import type { Duck } from '@/server/duckdb/duck';
import { flowOf, type Flow } from './sql/flow';
import { foldName, objectsIn, type Query, type Table } from './sql/ast';
import { keptSide } from './sql/kept-side';
import { functionKinds } from './sql/function-kinds';
import { traceLineage, type Input, type InputColumn, type Traced } from './sql/lineage';
import { parseQuery } from './sql/parse';
import { transformOf } from './transforms/registry';
import type { Compiled } from './transforms/transform';
import { transformContext } from './transforms/transform-context';

export type PlannedTransform = Compiled & { query: Query; flow: Flow; lineage: Traced[]; columns: Column[] };

/** Depends on nothing but its arguments, so the editor can keep the result from one keystroke to the next. */
export async function planTransform(
  duck: Duck,
  node: CheckedNode,
  inputs: Input[],
  parameters: ParameterValues,
): Promise<PlannedTransform> {
  const context = transformContext(duck, inputs, parameters);
  const compiled = await transformOf(node.declaration.type)(node.settings, context);
  const described = await context.describe(compiled.sql);
  const query = await parseQuery(duck, compiled.sql);
  const lineage = traceLineage(query, inputs, described);
  const columns = described.map((column, index) => withOrigin(column, lineage[index], query));
  return { ...compiled, query, lineage, columns, flow: flowOf(query, await functionKinds(duck, query)) };
}

function withOrigin(column: Column, traced: Traced | undefined, query: Query): Column {
  const parents = traced?.same ? traced.parents : [];
  const origin = parents[0]?.column.origin;
  const agrees = ({ column: parent }: InputColumn) =>
    parent.type === column.type &&
    parent.origin?.connector === origin?.connector &&
    parent.origin?.type === origin?.type;
  if (!origin || !parents.every(agrees)) return column;
  const nullable = parents.some((parent) => parent.column.origin?.nullable || mayAddNulls(query, parent.alias));
  return { ...column, origin: nullable ? { ...origin, nullable } : origin };
}

function mayAddNulls(query: Query, alias: string): boolean {
  const isKept =
    query.type === 'SELECT_NODE' && keptSide(query.from_table).filter((name) => name === foldName(alias)).length === 1;
  return ([...objectsIn(query)] as (Query | Table)[]).some((part) => {
    if (part.type === 'JOIN')
      return !isKept && (part.ref_type === 'POSITIONAL' || !['INNER', 'SEMI', 'ANTI'].includes(part.join_type));
    return part.type === 'SET_OPERATION_NODE' || (part.type === 'SELECT_NODE' && part.group_sets.length > 1);
  });
}
