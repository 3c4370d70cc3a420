import type { Duck } from '@/server/duckdb/duck';
import { expressionsIn, foldName, type Expression } from './ast';

/**
 * In rising order of what the planner must beware of.
 * `volatile` differs from row to row, `clock` from query to query, `unnest` multiplies rows, `aggregate` folds them.
 */
const KINDS = ['pure', 'volatile', 'clock', 'unnest', 'aggregate'] as const;
export type FunctionKind = (typeof KINDS)[number];

/** SQL spells these without brackets, so they parse as columns. */
const CLOCKS = ['current_date', 'current_time', 'current_timestamp', 'localtime', 'localtimestamp'];
/** Listing DuckDB's functions takes a tenth of a second, which a plan that uses only these need not spend. */
const WELL_KNOWN: [FunctionKind, string][] = [
  ['pure', 'abs contains day date_part date_trunc ends_with length lower month round starts_with trim upper year'],
  ['aggregate', 'avg count count_star max min sum'],
];

const wellKnown = new Map(WELL_KNOWN.flatMap(([kind, names]) => names.split(' ').map((name) => [name, kind] as const)));
let catalog: Map<string, FunctionKind> | undefined;

/** Tells the kind of each expression in the tree, itself alone and not what is inside it. */
export async function functionKinds(duck: Duck, tree: unknown): Promise<(expression: Expression) => FunctionKind> {
  const calls = expressionsIn(tree).filter((expression) => expression.class === 'FUNCTION');
  if (calls.some((call) => !call.is_operator && !wellKnown.has(foldName(call.function_name))))
    catalog ??= await listKinds(duck);
  return (expression) => {
    if (expression.class === 'COLUMN_REF')
      return CLOCKS.includes(foldName(expression.column_names.join('.'))) ? 'clock' : 'pure';
    if (expression.class !== 'FUNCTION' || expression.is_operator) return 'pure';
    const name = foldName(expression.function_name);
    return wellKnown.get(name) ?? catalog?.get(name) ?? 'aggregate';
  };
}

async function listKinds(duck: Duck): Promise<Map<string, FunctionKind>> {
  const functions = await duck.rows<{ name: string; type: string; stability: string | null; body: string | null }>(
    `SELECT DISTINCT function_name AS name, function_type AS type, stability, macro_definition AS body
     FROM duckdb_functions() WHERE function_type IN ('scalar', 'aggregate', 'macro')`,
  );
  const kinds = new Map<string, FunctionKind>([
    ['unnest', 'unnest'],
    ['unlist', 'unnest'],
  ]);
  const raise = (name: string, kind: FunctionKind = 'pure') => {
    if (KINDS.indexOf(kind) >= KINDS.indexOf(kinds.get(name) ?? 'pure')) kinds.set(name, kind);
  };
  for (const { name, type, stability } of functions) {
    if (type === 'aggregate') raise(name, 'aggregate');
    else if (stability === 'CONSISTENT_WITHIN_QUERY' || /^(current_local|age$)/.test(name)) raise(name, 'clock');
    else raise(name, stability === 'VOLATILE' ? 'volatile' : 'pure');
  }
  // A macro is of the kind of what it calls. The built-in ones nest no deeper than this.
  for (let depth = 0; depth < 3; depth++) {
    for (const { name, body } of functions) {
      for (const [, word = ''] of body?.matchAll(/(\w+)"?\(/g) ?? []) raise(name, kinds.get(foldName(word)));
      if (CLOCKS.some((clock) => body?.includes(clock))) raise(name, 'clock');
    }
  }
  return kinds;
}
