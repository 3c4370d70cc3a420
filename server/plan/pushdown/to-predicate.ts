import type { Column } from '@/lib/types/column';
import type { Comparison, Predicate, TextMatch } from '@/server/connectors/scan';
import { foldName, type Expression, type ExpressionOf } from '@/server/plan/sql/ast';

export interface Translator {
  /** The source's column that an expression is, unchanged. */
  column(expression: Expression): Column | undefined;
  values(column: Column, constants: Expression[]): Promise<string[] | undefined>;
}

const COMPARISONS: Record<string, [Comparison, flipped: Comparison]> = {
  COMPARE_EQUAL: ['=', '='],
  COMPARE_NOTEQUAL: ['<>', '<>'],
  COMPARE_LESSTHAN: ['<', '>'],
  COMPARE_LESSTHANOREQUALTO: ['<=', '>='],
  COMPARE_GREATERTHAN: ['>', '<'],
  COMPARE_GREATERTHANOREQUALTO: ['>=', '<='],
};
const TEXT_FUNCTIONS = new Map<string, TextMatch>([
  ['starts_with', 'prefix'],
  ['prefix', 'prefix'],
  ['^@', 'prefix'],
  ['ends_with', 'suffix'],
  ['suffix', 'suffix'],
  ['contains', 'contains'],
]);

export function conjunctsOf(condition: Expression | null): Expression[] {
  if (!condition) return [];
  return condition.class === 'CONJUNCTION' && condition.type === 'CONJUNCTION_AND'
    ? condition.children.flatMap(conjunctsOf)
    : [condition];
}

/** A condition in the connectors' terms, or undefined when it has none. */
export async function toPredicate(condition: Expression, translator: Translator): Promise<Predicate | undefined> {
  switch (condition.class) {
    case 'CONJUNCTION': {
      const operands = await Promise.all(condition.children.map((child) => toPredicate(child, translator)));
      return operands.every((operand) => operand !== undefined)
        ? { kind: condition.type === 'CONJUNCTION_AND' ? 'and' : 'or', operands }
        : undefined;
    }
    case 'COLUMN_REF': {
      const column = translator.column(condition);
      return column?.type === 'BOOLEAN' ? { kind: 'compare', column, operator: '=', value: 'true' } : undefined;
    }
    case 'BETWEEN': {
      const column = translator.column(condition.input);
      const [lower, upper] = (column && (await translator.values(column, [condition.lower, condition.upper]))) ?? [];
      if (!column || lower === undefined || upper === undefined) return undefined;
      return {
        kind: 'and',
        operands: [
          { kind: 'compare', column, operator: '>=', value: lower },
          { kind: 'compare', column, operator: '<=', value: upper },
        ],
      };
    }
    case 'COMPARISON':
      return comparison(condition, translator);
    case 'OPERATOR':
      return operator(condition.type, condition.children, translator);
    case 'FUNCTION':
      return textTest(condition, translator);
    default:
      return undefined;
  }
}

function negate(predicate: Predicate): Predicate {
  if (predicate.kind === 'not') return predicate.operand;
  if ('operands' in predicate)
    return { kind: predicate.kind === 'and' ? 'or' : 'and', operands: predicate.operands.map(negate) };
  return { kind: 'not', operand: predicate };
}

async function comparison(
  { type, left, right }: ExpressionOf<'COMPARISON'>,
  translator: Translator,
): Promise<Predicate | undefined> {
  const flipped = !translator.column(left);
  const column = translator.column(flipped ? right : left);
  const [value] = (column && (await translator.values(column, [flipped ? left : right]))) ?? [];
  if (!column || value === undefined) return undefined;
  const operator = COMPARISONS[type]?.[flipped ? 1 : 0];
  if (operator) return { kind: 'compare', column, operator, value };
  const same: Predicate = {
    kind: 'and',
    operands: [negate({ kind: 'null', column }), { kind: 'compare', column, operator: '=', value }],
  };
  return { COMPARE_NOT_DISTINCT_FROM: same, COMPARE_DISTINCT_FROM: negate(same) }[type];
}

async function operator(
  type: string,
  [first, ...rest]: Expression[],
  translator: Translator,
): Promise<Predicate | undefined> {
  if (!first) return undefined;
  if (type === 'OPERATOR_NOT') {
    const operand = await toPredicate(first, translator);
    return operand && negate(operand);
  }
  const column = translator.column(first);
  if (!column) return undefined;
  if (type === 'OPERATOR_IS_NULL') return { kind: 'null', column };
  if (type === 'OPERATOR_IS_NOT_NULL') return negate({ kind: 'null', column });
  const values = ['COMPARE_IN', 'COMPARE_NOT_IN'].includes(type) ? await translator.values(column, rest) : undefined;
  return values && (type === 'COMPARE_IN' ? { kind: 'in', column, values } : negate({ kind: 'in', column, values }));
}

async function textTest(call: ExpressionOf<'FUNCTION'>, translator: Translator): Promise<Predicate | undefined> {
  const [subject, text, ...others] = call.children;
  const column = subject && translator.column(subject);
  if (column?.type !== 'VARCHAR' || !text || others.length > 0) return undefined;
  const [value] = (await translator.values(column, [text])) ?? [];
  if (value === undefined) return undefined;
  const match = TEXT_FUNCTIONS.get(foldName(call.function_name));
  if (match) return value ? { kind: 'text', column, match, value } : undefined;

  // DuckDB's LIKE has no escape character unless one is given, and then it is another function.
  const [, before, literal, after] = /^(%?)([^%_]+)(%?)$/.exec(value) ?? [];
  if (!literal || !['~~', '!~~'].includes(call.function_name)) return undefined;
  const like: Predicate =
    before || after
      ? { kind: 'text', column, match: before && after ? 'contains' : before ? 'suffix' : 'prefix', value: literal }
      : { kind: 'compare', column, operator: '=', value: literal };
  return call.function_name === '~~' ? like : negate(like);
}
