import { formatType } from '@/lib/types/data-type';
import type { Bound, BoundFunction, Order } from './bound-plan';
import { castValue } from './casts';
import { literal, textOf } from './constants';
import type { Call, Translation } from './function-call';
import { NESTED_FUNCTIONS } from './nested-functions';
import { fitted } from './number-casts';
import { NUMBER_FUNCTIONS } from './number-functions';
import { call, unwrapped } from './spelling';
import { TEXT_FUNCTIONS } from './text-functions';
import { TIME_FUNCTIONS } from './time-functions';
import { checkComparable, dataTypeOf, scalar } from './types';
import { refuse } from './untranslatable';
import type { Scope, Value } from './value';

/** A function that is not here is refused by name. */
const FUNCTIONS = new Map<string, Translation>(
  [NUMBER_FUNCTIONS, TEXT_FUNCTIONS, TIME_FUNCTIONS, NESTED_FUNCTIONS]
    .flatMap((table) => Object.entries(table))
    .flatMap(([names, translation]) => names.split(' ').map((name) => [name, translation])),
);

const COMPARISONS: Record<string, string> = {
  COMPARE_EQUAL: '=',
  COMPARE_NOTEQUAL: '<>',
  COMPARE_LESSTHAN: '<',
  COMPARE_GREATERTHAN: '>',
  COMPARE_LESSTHANOREQUALTO: '<=',
  COMPARE_GREATERTHANOREQUALTO: '>=',
  COMPARE_DISTINCT_FROM: 'IS DISTINCT FROM',
  COMPARE_NOT_DISTINCT_FROM: '<=>',
};

export const condition = (sql: string): Value => ({ sql: `(${sql})`, type: scalar('BOOLEAN') });

/** Spark widens a constant by itself. */
const compared = ({ sql, constant, narrow }: Value) => (constant !== undefined && narrow?.sql) || sql;

export function compare(kind: string, left: Value, right: Value): Value {
  const operator = COMPARISONS[kind] ?? refuse(`the comparison ${kind}`);
  // A row is written out in place, and compares field by field in both.
  if (!left.sql.startsWith('named_struct(')) checkComparable(left.type, kind.includes('THAN'));
  return condition(`${compared(left)} ${operator} ${compared(right)}`);
}

function translateCall(tree: BoundFunction, scope: Scope): Value {
  const result = dataTypeOf(tree.return_type);
  const args = new Map<number, Value>();
  const unknown = () => refuse(/^\w/.test(tree.name) ? `the function ${tree.name}` : `the operator ${tree.name}`);
  const arg = (index: number) => {
    const value = args.get(index) ?? translate(tree.children[index] ?? unknown(), scope);
    args.set(index, value);
    return value;
  };
  const each: Call = {
    ...{ tree, scope, result, arg, count: tree.children.length },
    sql: (index) => arg(index).sql,
    all: () => tree.children.map((_, index) => arg(index).sql),
    constant: (index) =>
      arg(index).constant ?? refuse(`${tree.name} with an argument ${index + 1} that is not a constant`),
    fit: (sql) => fitted(scope, sql, result),
    translate: (child, inner = scope) => translate(child, inner),
  };
  const translation = FUNCTIONS.get(tree.name) ?? unknown();
  const typeOf = (child: Bound) =>
    'return_type' in child ? child.return_type : 'value' in child ? child.value.type : { id: 'BOOLEAN' };
  const signature = () => tree.children.map((child) => formatType(dataTypeOf(typeOf(child)))).join(', ');
  return { sql: translation(each) ?? refuse(`${tree.name}(${signature()})`), type: result };
}

function translateOperator(tree: Bound & { expression_class: 'BOUND_OPERATOR' }, scope: Scope): Value {
  const inner = tree.type === 'OPERATOR_TRY' ? { ...scope, lenient: true } : scope;
  const [first = refuse('an empty operator'), ...rest] = tree.children.map((child) => translate(child, inner));
  switch (tree.type) {
    case 'OPERATOR_TRY':
      return first;
    case 'OPERATOR_NOT':
      return condition(`NOT ${first.sql}`);
    case 'OPERATOR_IS_NULL':
      return condition(`${first.sql} IS NULL`);
    case 'OPERATOR_IS_NOT_NULL':
      return condition(`${first.sql} IS NOT NULL`);
    case 'OPERATOR_COALESCE':
      return { sql: call('coalesce', ...[first, ...rest].map(({ sql }) => sql)), type: dataTypeOf(tree.return_type) };
    case 'COMPARE_IN':
    case 'COMPARE_NOT_IN':
      checkComparable(first.type, false);
      return condition(`${first.sql} ${call(tree.type === 'COMPARE_IN' ? 'IN ' : 'NOT IN ', ...rest.map(compared))}`);
    default:
      return refuse(`the operator ${tree.type}`);
  }
}

const isSame = (a: Bound, b: Bound) => JSON.stringify(a) === JSON.stringify(b);

export function translate(tree: Bound, scope: Scope): Value {
  const known = scope.constants.get(tree);
  if (known !== undefined && 'return_type' in tree) return literal(known, dataTypeOf(tree.return_type));
  const inner = (child: Bound) => translate(child, scope);
  switch (tree.expression_class) {
    case 'BOUND_REF':
      return scope.columns[tree.index] ?? refuse('this use of a column');
    case 'BOUND_COLUMN_REF':
      return scope.columns[tree.binding.column_index] ?? refuse('this use of a column');
    case 'BOUND_CONSTANT': {
      const [text, type] = [textOf(tree.value), dataTypeOf(tree.value.type)];
      return literal(text === undefined ? refuse(`a constant ${formatType(type)}`) : text, type);
    }
    case 'BOUND_CAST':
      return castValue(scope, inner(tree.child), dataTypeOf(tree.return_type), tree.try_cast || scope.lenient);
    case 'BOUND_COMPARISON':
      return compare(tree.type, inner(tree.left), inner(tree.right));
    case 'BOUND_CONJUNCTION':
      return condition(
        tree.children.map((child) => inner(child).sql).join(tree.type === 'CONJUNCTION_AND' ? ' AND ' : ' OR '),
      );
    case 'BOUND_BETWEEN': {
      const input = inner(tree.input);
      checkComparable(input.type, true);
      return condition(`${input.sql} BETWEEN ${compared(inner(tree.lower))} AND ${compared(inner(tree.upper))}`);
    }
    case 'BOUND_CASE': {
      // `nullif` is a macro for this, and writing its first argument out twice would double it at each level.
      const [only, ...others] = tree.case_checks;
      const test = others.length === 0 && only && inner(only.then_expr).constant === null ? only.when_expr : undefined;
      if (
        test?.expression_class === 'BOUND_COMPARISON' &&
        test.type === 'COMPARE_EQUAL' &&
        isSame(test.left, tree.else_expr)
      ) {
        const value = inner(test.left);
        checkComparable(value.type, false);
        return { sql: call('nullif', value.sql, inner(test.right).sql), type: value.type };
      }
      const bare = (child: Bound) => unwrapped(inner(child).sql);
      const cases = tree.case_checks.map(
        ({ when_expr, then_expr }) => `WHEN ${bare(when_expr)} THEN ${bare(then_expr)}`,
      );
      const otherwise = inner(tree.else_expr).constant === null ? '' : ` ELSE ${bare(tree.else_expr)}`;
      return { sql: `CASE ${cases.join(' ')}${otherwise} END`, type: dataTypeOf(tree.return_type) };
    }
    case 'BOUND_OPERATOR':
      return translateOperator(tree, scope);
    case 'BOUND_FUNCTION':
      return translateCall(tree, scope);
    default:
      return refuse(`an expression of the kind ${tree.expression_class}`);
  }
}

/** A value to group, match or, if `ordered`, sort by. */
export function translateKey(tree: Bound, scope: Scope, ordered = false): Value {
  const value = translate(tree, scope);
  checkComparable(value.type, ordered);
  return value;
}

export type SortKey = { value: Value; descending: boolean; nullsFirst: boolean };

export function sortKeys(orders: Order[], scope: Scope): SortKey[] {
  return orders.map(({ type, null_order, expression }) => ({
    value: translateKey(expression, scope, true),
    descending: type === 'DESCENDING',
    nullsFirst: null_order === 'NULLS FIRST',
  }));
}
