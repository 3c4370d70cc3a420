import { quoteName, quoteNames } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import type { Dialect } from '@/server/connectors/dialect';
import type { Measure } from '@/server/connectors/scan';
import type { Duck } from '@/server/duckdb/duck';
import type { TransformStep } from '@/server/plan/plan';
import { expressionsIn, foldName, replaceExpressions, type Expression, type Select } from '@/server/plan/sql/ast';
import type { KindOf } from '@/server/plan/sql/flow';
import { parseExpression, printQuery } from '@/server/plan/sql/parse';
import { withTables } from '@/server/plan/sql/with-tables';

export interface AggregateSite {
  step: TransformStep;
  select: Select;
  alias: string;
  kindOf: KindOf;
  /** The input's column that an expression is, and the source's column behind it, if it is that unchanged. */
  resolve(expression: Expression): { name: string; source?: Column } | undefined;
}

export type PushedAggregate = { groups: Column[]; measures: Measure[]; sql: string };

/** Has each partition aggregate for itself, and rewrites the node to add up their answers. Its WHERE has been pushed. */
export async function pushAggregate(
  duck: Duck,
  site: AggregateSite,
  dialect: Dialect,
): Promise<PushedAggregate | undefined> {
  const { step, kindOf } = site;
  const select = { ...site.select, where_clause: null };
  const parts = expressionsIn(select);
  const isSimple = (part: Expression) =>
    !['WINDOW', 'SUBQUERY', 'STAR', 'LAMBDA', 'POSITIONAL_REFERENCE'].includes(part.class) &&
    kindOf(part) !== 'volatile';
  if (!dialect.aggregates || !parts.every(isSimple)) return undefined;

  const measures: Measure[] = [];
  const finishes = new Map<Expression, Expression>();
  for (const call of parts.filter((part) => kindOf(part) === 'aggregate')) {
    const measure = measureOf(call, `millrace_measure_${measures.length}`, site, dialect);
    if (!measure) return undefined;
    measures.push(measure);
    finishes.set(call, { ...(await parseExpression(duck, finish(measure))), alias: call.alias });
  }
  if (measures.length === 0) measures.push({ name: 'millrace_measure_0', function: 'count' });

  const rewritten = replaceExpressions(select, (expression) => finishes.get(expression));
  const groups = groupsOf(rewritten, site, dialect);
  if (!groups) return undefined;
  const partials = [
    ...[...groups].map(([name, source]) => `${quoteName(source.name)} AS ${quoteName(name)}`),
    ...measures.map(({ name }) => name),
  ];
  const names = (step.outputs.output ?? []).map(({ name }) => name);
  const finished = `SELECT * FROM (${await printQuery(duck, rewritten)}) AS finished(${quoteNames(names)})`;
  const sql = withTables([[site.alias, `SELECT ${partials.join(', ')} FROM ${quoteName(site.alias)}`]], finished);
  return { groups: [...new Set(groups.values())], measures, sql };
}

function measureOf(call: Expression, name: string, site: AggregateSite, dialect: Dialect): Measure | undefined {
  if (
    call.class !== 'FUNCTION' ||
    call.distinct ||
    call.filter ||
    call.export_state ||
    call.order_bys.orders.length > 0
  )
    return undefined;
  const called = foldName(call.function_name);
  const [argument, ...others] = call.children;
  if (!argument) return called === 'count_star' || called === 'count' ? { name, function: 'count' } : undefined;
  const column = others.length === 0 ? site.resolve(argument)?.source : undefined;
  const operand = column && dialect.operand(column);
  if (!column || !operand) return undefined;
  if (called === 'count') return { name, function: called, column };
  if ((called === 'min' || called === 'max') && operand.ordered) return { name, function: called, column };
  // A sum of floats depends on the order in which they are added.
  const isExact =
    ['integer', 'decimal'].includes(familyOf(column.type)) && !['UHUGEINT', 'BIGNUM'].includes(column.type);
  return called === 'sum' && operand.summable && isExact ? { name, function: called, column } : undefined;
}

function finish(measure: Measure): string {
  if (measure.function === 'count') return `CAST(coalesce(sum(CAST(${measure.name} AS BIGINT)), 0) AS BIGINT)`;
  if (measure.function !== 'sum') return `${measure.function}(CAST(${measure.name} AS ${measure.column.type}))`;
  const type = parseType(measure.column.type);
  return `sum(CAST(${measure.name} AS ${type.kind === 'decimal' ? `DECIMAL(38,${type.scale})` : 'HUGEINT'}))`;
}

/** The input columns used outside aggregates, by name. Grouping by a column that is only part of a key would gain little. */
function groupsOf(select: Select, site: AggregateSite, dialect: Dialect): Map<string, Column> | undefined {
  const aliases = select.select_list.map((item) => foldName(item.alias));
  const sortsByAlias = select.modifiers
    .flatMap((modifier) => (modifier.type === 'ORDER_MODIFIER' ? modifier.orders.map((order) => order.expression) : []))
    .filter((term) => term.class === 'COLUMN_REF' && aliases.includes(foldName(term.column_names.join('.'))));
  const keys = [...select.group_expressions, ...select.select_list].map((item) => site.resolve(item)?.name);
  const groups = new Map<string, Column>();
  for (const part of expressionsIn(select).filter((each) => !sortsByAlias.includes(each))) {
    const used = site.resolve(part);
    if (!used) continue;
    if (!used.source || !keys.includes(used.name) || !dialect.operand(used.source)) return undefined;
    groups.set(used.name, used.source);
  }
  return groups;
}
