import type { Output } from '@/lib/pipeline/graph';
import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { predicateSql, type Dialect } from '@/server/connectors/dialect';
import type { Scan } from '@/server/connectors/scan';
import type { Duck } from '@/server/duckdb/duck';
import type { Consumer } from '@/server/plan/consumers';
import { columnsOf, type Plan, type SourceStep, type TransformStep } from '@/server/plan/plan';
import { expressionsIn, findNamed, foldName, type Expression } from '@/server/plan/sql/ast';
import { foldsRows, isPlain, multipliesRows } from '@/server/plan/sql/flow';
import { functionKinds } from '@/server/plan/sql/function-kinds';
import { keptSide } from '@/server/plan/sql/kept-side';
import { resolveColumn, scopeOf, type Traced } from '@/server/plan/sql/lineage';
import { constantValues } from './constant-values';
import { pushAggregate } from './push-aggregate';
import { pushLimit, wholeNumber } from './push-limit';
import { conjunctsOf, toPredicate } from './to-predicate';

export interface Followed {
  scan: Scan;
  /** Nodes that change because an aggregate was pushed. */
  rewritten: TransformStep[];
}

/**
 * Walks downstream from a source for as long as its rows have one reader, and gathers what the database can do instead.
 * Filters and limits are applied again in DuckDB, so only a pushed aggregate changes any node.
 */
export async function followSource(
  duck: Duck,
  steps: Plan['steps'],
  start: SourceStep,
  dialect: Dialect,
  soleReader: (output: Output) => Consumer | undefined,
): Promise<Followed> {
  const scan: Scan = { ...start.scan, filters: [] };
  const passed: TransformStep[] = [];
  /** The source's columns that are still there unchanged, by their present names. */
  let sources = new Map(start.source.columns.map((column) => [column.name, column]));
  /** The rows at this point are just those that the scan gives. */
  let exact = true;

  for (let reader = soleReader({ node: start.id, port: 'output' }); reader;) {
    const { step, alias } = reader;
    if (step.kind !== 'transform' || step.gate) break;
    const select = step.query;
    if (select.type !== 'SELECT_NODE' || !isPlain(select) || !keptSide(select.from_table).includes(foldName(alias)))
      break;

    const kindOf = await functionKinds(duck, select);
    const scope = scopeOf(
      select.from_table,
      step.inputs.map((edge) => ({ alias: edge.alias, columns: columnsOf(steps, edge.from) })),
    );
    const before = sources;
    const sourceOf = (traced: Traced | undefined): Column | undefined => {
      const [parent, ...others] = traced?.same ? traced.parents : [];
      return parent?.alias === alias && others.length === 0 ? before.get(parent.column.name) : undefined;
    };
    const resolve = (expression: Expression) => {
      const traced = expression.class === 'COLUMN_REF' ? resolveColumn(scope, expression.column_names) : undefined;
      return traced && { name: traced.name, source: sourceOf(traced) };
    };

    for (const conjunct of conjunctsOf(select.where_clause)) {
      const predicate = await toPredicate(conjunct, {
        column: (expression) => resolve(expression)?.source,
        values: (column, constants) => constantValues(duck, column, constants, kindOf),
      });
      if (predicate && predicateSql(dialect, predicate) !== undefined) scan.filters.push(predicate);
      else exact = false;
    }
    exact &&= select.from_table.type === 'BASE_TABLE' && !multipliesRows(select, kindOf);

    if (foldsRows(select, kindOf)) {
      const aggregate = exact
        ? await pushAggregate(duck, { step, select, alias, kindOf, resolve }, dialect)
        : undefined;
      if (!aggregate) break;
      const through = passed.map((each) => ({
        ...each,
        pushed: true,
        flow: 'same-rows' as const,
        sql: `SELECT * FROM ${quoteName(each.inputs[0]?.alias ?? '')}`,
      }));
      return {
        scan: { ...scan, columns: aggregate.groups, measures: aggregate.measures },
        rewritten: [...through, { ...step, sql: aggregate.sql }],
      };
    }
    if (select.modifiers.some((modifier) => modifier.type !== 'ORDER_MODIFIER')) {
      // An ORDER BY term means an output column first, by position or name, and only then an input column.
      const sortColumn = (term: Expression) => {
        const named =
          term.class === 'COLUMN_REF' && term.column_names.length === 1
            ? findNamed(step.lineage, term.column_names.join())
            : undefined;
        const output = named ?? step.lineage[wholeNumber(term) - 1];
        return output ? sourceOf(output) : resolve(term)?.source;
      };
      return { scan: { ...scan, ...(exact && pushLimit(select, dialect, sortColumn)) }, rewritten: [] };
    }
    // A later limit takes rows in this node's order, which the source does not know.
    exact &&= select.modifiers.length === 0 && step.inputs.length === 1;
    if (expressionsIn(select).some((part) => part.class === 'SUBQUERY')) break;

    sources = new Map(
      (step.outputs.output ?? []).flatMap(({ name }, index) => {
        const source = sourceOf(step.lineage[index]);
        return source ? [[name, source] as const] : [];
      }),
    );
    passed.push(step);
    reader = soleReader({ node: step.id, port: 'output' });
  }
  return { scan, rewritten: [] };
}
