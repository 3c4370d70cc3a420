// Checks an expression's types, and makes it a function.
import { refuse } from '../protocol';
import { isInteger, PRIMITIVES, typeText, type Member, type Type } from '../types';
import { compareValues, type Row, type Value } from '../values';
import type { Constant, Expression } from './expression';

export interface Scope {
  columns: Member[];
  parameters: Map<string, Constant>;
  /** Set where rows are grouped: the only columns that may stand outside an aggregate. */
  groupBy?: string[];
}

/** `group` is the rows that `row` stands for. */
export type Compiled = { type: Type; of(row: Row, group: Row[]): Value };

const AGGREGATES = ['COUNT', 'MIN', 'MAX', 'SUM'];
const ORDERS: Record<string, (order: number) => boolean> = {
  '=': (order) => order === 0,
  '<>': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

export const mistyped = (message: string) => refuse('GENERIC_ERROR', message);

export function hasAggregate(expression: Expression): boolean {
  return expression.kind === 'call' && (AGGREGATES.includes(expression.name) || expression.operands.some(hasAggregate));
}

function familyOf(type: Type): string {
  if (isInteger(type) || ['Float', 'Double'].includes(type.name)) return 'number';
  if (PRIMITIVES[type.name]?.micros) return 'moment';
  if (/^(Json|Yson|DyNumber)/.test(type.name) || type.members) mistyped(`Uncomparable type ${typeText(type)}`);
  return type.name === 'Utf8' ? 'String' : typeText(type);
}

function strict(type: Type, operands: Compiled[], apply: (...values: Value[]) => Value): Compiled {
  return {
    type: { ...type, optional: operands.some((operand) => operand.type.optional) },
    of(row, group) {
      const values = operands.map((operand) => operand.of(row, group));
      return values.includes(null) ? null : apply(...values);
    },
  };
}

function comparison(name: string, a: Compiled, b: Compiled): Compiled {
  if (familyOf(a.type) !== familyOf(b.type) && ![a, b].some(({ type }) => type.name === 'Null'))
    mistyped(`Uncompatible types in compare: ${typeText(a.type)} '${name}' ${typeText(b.type)}`);
  const scaled = ({ type }: Compiled, value: Value) =>
    typeof value === 'bigint' ? value * (PRIMITIVES[type.name]?.micros ?? 1n) : value;
  return strict({ name: 'Bool' }, [a, b], (x, y) =>
    Number.isNaN(x) || Number.isNaN(y)
      ? name === '<>'
      : Boolean(ORDERS[name]?.(compareValues(scaled(a, x), scaled(b, y)))),
  );
}

function aggregate(name: string, operand: Compiled | undefined, grouped: boolean): Compiled {
  const values = (group: Row[]) =>
    group.map((row) => (operand ? operand.of(row, []) : true)).filter((value) => value !== null);
  if (name === 'COUNT') return { type: { name: 'Uint64' }, of: (_, group) => BigInt(values(group).length) };
  if (!operand) return mistyped(`${name} takes one argument`);
  const folded = (type: Type, step: (a: Value, b: Value) => Value): Compiled => ({
    type: { ...type, optional: operand.type.optional || !grouped },
    of: (_, group) =>
      values(group).reduce<Value>((result, value) => (result === null ? value : step(result, value)), null),
  });
  if (name !== 'SUM') return folded(operand.type, (a, b) => (compareValues(a, b) < 0 === (name === 'MIN') ? a : b));
  if (!isInteger(operand.type)) mistyped('The double sums only integers');
  const isSigned = operand.type.name.startsWith('Int');
  const wrap = isSigned ? BigInt.asIntN : BigInt.asUintN;
  return folded({ name: isSigned ? 'Int64' : 'Uint64' }, (a, b) => wrap(64, (a as bigint) + (b as bigint)));
}

export function condition(expression: Expression, scope: Scope): Compiled {
  const compiled = compile(expression, scope);
  return ['Bool', 'Null'].includes(compiled.type.name)
    ? compiled
    : mistyped(`Expected Bool, but got ${typeText(compiled.type)}`);
}

function logical(name: string, operands: Compiled[]): Compiled {
  const decisive = name === 'OR';
  return {
    type: { name: 'Bool', optional: operands.some(({ type }) => type.optional) },
    of(row, group) {
      const values = operands.map((operand) => operand.of(row, group));
      return values.includes(decisive) ? decisive : values.includes(null) ? null : !decisive;
    },
  };
}

function compileCall(name: string, given: Expression[], scope: Scope): Compiled {
  if (AGGREGATES.includes(name)) {
    if (!scope.groupBy) mistyped(`${name} is not allowed here`);
    return aggregate(
      name,
      given[0] && compile(given[0], { ...scope, groupBy: undefined }),
      Boolean(scope.groupBy?.length),
    );
  }
  if (['AND', 'OR', 'NOT'].includes(name)) {
    const conditions = given.map((operand) => condition(operand, scope));
    return name === 'NOT' ? strict({ name: 'Bool' }, conditions, (value) => !value) : logical(name, conditions);
  }
  const operands = given.map((operand) => compile(operand, scope));
  const [a, b] = operands;
  if (name === 'VERSION') return { type: { name: 'String' }, of: () => Buffer.from('test double') };
  if (name === 'IS NULL' && a) return { type: { name: 'Bool' }, of: (row, group) => a.of(row, group) === null };
  if (name in ORDERS && a && b) return comparison(name, a, b);
  if ((name === 'ASLIST' && a) || name === 'ASTUPLE') {
    const members = operands.slice(0, name === 'ASLIST' ? 1 : undefined).map(({ type }) => ({ name: '', type }));
    return {
      type: { name: name === 'ASLIST' ? 'List' : 'Tuple', members },
      of: (row, group) => operands.map((item) => item.of(row, group)),
    };
  }
  if (
    /^(STARTS|ENDS)WITH$/.test(name) &&
    operands.length === 2 &&
    operands.every(({ type }) => familyOf(type) === 'String')
  ) {
    const method = name === 'STARTSWITH' ? 'startsWith' : 'endsWith';
    return strict({ name: 'Bool' }, operands, (text, part) =>
      (text as Buffer).toString('latin1')[method]((part as Buffer).toString('latin1')),
    );
  }
  return mistyped(`Unknown builtin: ${name}`);
}

export function compile(expression: Expression, scope: Scope): Compiled {
  switch (expression.kind) {
    case 'constant':
      return { type: expression.type, of: () => expression.value };
    case 'parameter':
      return compile(scope.parameters.get(expression.name) ?? mistyped(`Unknown name: ${expression.name}`), scope);
    case 'call':
      return compileCall(expression.name, expression.operands, scope);
    case 'column': {
      const place = scope.columns.findIndex(({ name }) => name === expression.name);
      const { name, type } = scope.columns[place] ?? mistyped(`Member not found: ${expression.name}`);
      if (scope.groupBy && !scope.groupBy.includes(name))
        mistyped(`Column \`${name}\` must either be a key column in GROUP BY or be used in an aggregate`);
      return { type, of: (row) => row[place] ?? null };
    }
  }
}
