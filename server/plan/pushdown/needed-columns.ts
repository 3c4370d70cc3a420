import { referenceTo, type Output } from '@/lib/pipeline/graph';
import { columnsOf, type Plan, type TransformStep } from '@/server/plan/plan';
import { expressionsIn, foldName, isBaseTable, objectsIn, type Expression, type Table } from '@/server/plan/sql/ast';

/** Folded names. */
type Names = Set<string>;

/**
 * The columns of each output that can affect the result, by reference. The others are read as NULL, so this errs on
 * the side of needing: it goes by every name that the SQL mentions, and needs everything where it is unsure.
 */
export function neededColumns(steps: Plan['steps'], wanted: Output[]): Map<string, Names> {
  const needed = new Map<string, Names>();
  const need = (output: Output, names?: Names) => {
    const own = columnsOf(steps, output).map(({ name }) => foldName(name));
    const key = referenceTo(output);
    needed.set(key, new Set([...(needed.get(key) ?? []), ...own.filter((name) => names?.has(name) ?? true)]));
  };
  for (const output of wanted) need(output);
  for (const step of [...steps.values()].reverse()) {
    const names =
      step.kind === 'transform' && !step.gate ? namesRead(step, needed.get(step.id) ?? new Set()) : undefined;
    for (const { from } of step.inputs) need(from, names);
  }
  return needed;
}

function namesRead({ query, outputs }: TransformStep, neededOutputs: Names): Names | undefined {
  const objects = [...objectsIn(query)];
  const expressions = expressionsIn(query);
  const passed = query.type === 'SELECT_NODE' && comparesNoWholeRows(query) ? query.select_list : [];
  const star = passed.find(
    (item) =>
      item.class === 'STAR' &&
      passesStar(item) &&
      query.type === 'SELECT_NODE' &&
      query.from_table.type === 'BASE_TABLE',
  );
  if (expressions.some((each) => each !== star && ['STAR', 'POSITIONAL_REFERENCE'].includes(each.class)))
    return undefined;
  if (
    (objects as Table[]).some(
      (table) =>
        table.type === 'PIVOT' ||
        table.column_name_alias?.length ||
        (table.type === 'JOIN' && table.ref_type === 'NATURAL'),
    )
  )
    return undefined;

  const outputNames = (outputs.output ?? []).map(({ name }) => foldName(name));
  const nameOf = (item: Expression) =>
    foldName(item.alias || (item.class === 'COLUMN_REF' && item.column_names.at(-1)) || '');
  // DuckDB renames the second of two columns that share a name, so names no longer tell which is which.
  const explicit = passed.filter((item) => item !== star).map(nameOf);
  if (
    outputNames.some(
      (name) => /_\d+$/.test(name) && !explicit.includes(name) && outputNames.includes(name.replace(/_\d+$/, '')),
    )
  )
    return undefined;

  const mentionsIn = (parts: Expression[]) =>
    parts.flatMap((part) => (part.class === 'COLUMN_REF' ? part.column_names.map(foldName) : []));
  const bare = passed.filter((item) => item.class === 'COLUMN_REF');
  const names = new Set([
    ...mentionsIn(expressions.filter((each) => !bare.some((item) => item === each))),
    ...(objects as Table[]).flatMap((table) => (table.type === 'JOIN' ? table.using_columns.map(foldName) : [])),
    ...(star ? neededOutputs : []),
  ]);
  // Backwards, because an item may use the alias of one before it.
  for (const item of bare.toReversed()) {
    if (neededOutputs.has(nameOf(item)) || names.has(nameOf(item)))
      mentionsIn([item]).forEach((name) => names.add(name));
  }

  // A table's own name, used as a value, stands for its whole row.
  const tables = objects.filter(isBaseTable).map((table) => foldName(table.alias || table.table_name));
  return expressions.some(
    (each) => each.class === 'COLUMN_REF' && tables.includes(foldName(each.column_names.at(-1) ?? '')),
  )
    ? undefined
    : names;
}

/** DISTINCT, GROUP BY ALL and ORDER BY 2 use output columns without naming them. */
function comparesNoWholeRows(select: Extract<TransformStep['query'], { type: 'SELECT_NODE' }>): boolean {
  const byName = select.modifiers.every(
    (modifier) =>
      modifier.type === 'LIMIT_MODIFIER' ||
      (modifier.type === 'ORDER_MODIFIER' &&
        modifier.orders.every(({ expression }) => expression.class === 'COLUMN_REF')),
  );
  return byName && select.group_sets.length === 0 && select.aggregate_handling === 'STANDARD_HANDLING';
}

function passesStar(star: Extract<Expression, { class: 'STAR' }>): boolean {
  return !star.columns && !star.expr && !star.rename_list?.length;
}
