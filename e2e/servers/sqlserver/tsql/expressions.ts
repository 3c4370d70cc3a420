// Values and conditions, which T-SQL keeps apart: neither can stand for the other.
import { raise, SqlError } from '../sql-error';
import { collationNamed } from '../values/collations';
import { convert } from '../values/convert';
import { familyOf, hasCollation, INT, typeNamed, type Type } from '../values/types';
import { aggregate, AGGREGATES, SCALARS } from './functions';
import { arithmetic, like } from './operators';
import { as, columnAt, comparer, constant, meet, type Bound, type Condition, type Expression } from './scope';
import { parseQuery } from './select';
import type { Token, Tokens } from './tokens';

/** What an expression is known by in GROUP BY. */
export const spelling = (tokens: Tokens, start: number) =>
  tokens
    .since(start)
    .replace(/[\s[\]]/g, '')
    .toLowerCase();

/** In a SELECT that aggregates, only what it groups by may use columns. */
function groupable(tokens: Tokens, start: number, expression: Expression): Expression {
  const key = spelling(tokens, start);
  return (scope) => expression(scope.grouping?.keys.includes(key) ? { ...scope, grouping: undefined } : scope);
}

function literal({ kind, text }: Token): Bound {
  if (kind === 'bytes') {
    const bytes = Buffer.from(text.slice(2), 'hex');
    return constant(typeNamed('varbinary', bytes.length > 8000 ? Infinity : bytes.length || 1), bytes);
  }
  if (kind !== 'number') {
    const type = typeNamed(
      kind === 'unicode' ? 'nvarchar' : 'varchar',
      text.length > 4000 ? Infinity : text.length || 1,
    );
    return constant(type, convert(text, typeNamed('nvarchar', Infinity), type));
  }
  if (/e/i.test(text))
    return Number.isFinite(Number(text))
      ? constant(typeNamed('float'), Number(text))
      : raise(168, `The floating point value '${text}' is out of range.`);
  const [whole = '', fraction] = text.split('.');
  const units = BigInt(whole + (fraction ?? ''));
  if (fraction === undefined && units < 2n ** 31n) return constant(INT, units);
  const digits = Math.max(1, whole.replace(/^0+/, '').length + (fraction?.length ?? 0));
  if (digits > 38)
    raise(1007, `The number '${text}' is out of the range for numeric representation (maximum precision 38).`);
  return constant(typeNamed('numeric', digits, fraction?.length ?? 0), units);
}

function cast(operand: Expression, to: Type, style?: number): Expression {
  return (scope) => {
    const from = operand(scope);
    const type = hasCollation(from.type) ? { ...to, collation: from.type.collation } : to;
    return { type, strength: from.strength, get: (row) => convert(from.get(row), from.type, type, style) };
  };
}

function parseCase(tokens: Tokens): Expression {
  const branches: [Condition, Expression][] = [];
  while (tokens.take('WHEN')) branches.push([parseCondition(tokens), tokens.expect('THEN') && parseExpression(tokens)]);
  if (branches.length === 0) tokens.fail();
  if (tokens.take('ELSE')) branches.push([() => () => true, parseExpression(tokens)]);
  tokens.expect('END');
  return (scope) => {
    const bound = branches.map(([when, then]) => ({ holds: when(scope), value: then(scope) }));
    const met = meet(bound.map(({ value }) => value));
    return {
      ...met,
      get(row) {
        const chosen = bound.find(({ holds }) => holds(row));
        return chosen ? as(chosen.value, met.type)(row) : null;
      },
    };
  };
}

function parseCall(tokens: Tokens, name: string): Expression {
  if (name === 'CAST') return cast(parseExpression(tokens), tokens.expect('AS') && tokens.type(30));
  if (name === 'CONVERT') {
    const [type, operand] = [tokens.type(30), tokens.expect(',') && parseExpression(tokens)];
    return cast(operand, type, tokens.take(',') && Number(tokens.of('number')));
  }
  if (AGGREGATES.includes(name)) {
    const isDistinct = tokens.take('DISTINCT') !== undefined;
    const of = name.startsWith('COUNT') && tokens.take('*') ? () => constant(INT, 1n) : parseExpression(tokens);
    return ({ grouping, ...scope }) => {
      if (!grouping) raise(147, 'An aggregate may not appear here.');
      return aggregate(name, of(scope), isDistinct, (row) => grouping.members.get(row) ?? []);
    };
  }
  const scalar = SCALARS[name] ?? raise(195, `'${name}' is not a recognized built-in function name.`);
  if (name === 'BINARY_CHECKSUM' && tokens.take('*'))
    return ({ columns, session }) =>
      scalar(
        columns.map(({ type }, index) => ({ type, get: (row) => row[index] ?? null })),
        session,
      );
  const given = tokens.sees(')') ? [] : tokens.list(() => parseExpression(tokens));
  return (scope) =>
    scalar(
      given.map((each) => each(scope)),
      scope.session,
    );
}

function columnReference(path: string[]): Expression {
  return ({ columns, grouping }) => {
    const index = columnAt(columns, path);
    const column = columns[index] as (typeof columns)[number];
    if (
      grouping &&
      ![column.name, `${column.table}.${column.name}`].some((key) =>
        grouping.keys.includes(key.replace(/\s/g, '').toLowerCase()),
      )
    )
      raise(
        8120,
        `Column '${path.join('.')}' is invalid in the select list because it is not contained in either an aggregate function or the GROUP BY clause.`,
      );
    return { type: column.type, column, strength: 1, get: (row) => row[index] ?? null };
  };
}

function parsePrimary(tokens: Tokens): Expression {
  const token = tokens.peek();
  if (['number', 'bytes', 'string', 'unicode'].includes(token.kind)) {
    const bound = literal(tokens.next());
    return () => bound;
  }
  if (token.kind === 'variable') {
    const name = tokens.next().text.toUpperCase();
    return ({ session }) => {
      const variable = session.variables.get(name);
      return variable
        ? constant(variable.type, variable.value)
        : (SCALARS[name]?.([], session) ?? raise(137, `Must declare the scalar variable "${token.text}".`));
    };
  }
  if (tokens.take('NULL')) return () => ({ ...constant(INT, null), isUntyped: true });
  if (tokens.take('CASE')) return parseCase(tokens);
  if (tokens.sees('( SELECT')) {
    const query = tokens.bracketed(() => parseQuery(tokens, true));
    return ({ session }) => {
      const { columns, rows } = query(session);
      if (rows.length > 1) raise(512, 'Subquery returned more than 1 value.');
      return constant(columns[0]?.type ?? INT, rows[0]?.[0] ?? null);
    };
  }
  if (tokens.sees('(')) return tokens.bracketed(() => parseExpression(tokens));
  if (token.kind !== 'word' || tokens.peek(1).text !== '(') return columnReference(tokens.path());
  tokens.next();
  return tokens.bracketed(() => parseCall(tokens, token.text.toUpperCase()));
}

function parseUnary(tokens: Tokens): Expression {
  const start = tokens.at;
  const sign = tokens.take('-', '+');
  const operand = sign ? parseUnary(tokens) : parsePrimary(tokens);
  const collation = tokens.take('COLLATE') && collationNamed(tokens.of('word'));
  return groupable(tokens, start, (scope) => {
    const bound = operand(scope);
    const { type, get } = bound;
    if (collation)
      return hasCollation(type)
        ? { type: { ...type, collation }, get, strength: 2 }
        : raise(447, `Expression type ${type.name} is invalid for COLLATE clause.`);
    if (sign !== '-') return bound;
    if (!['exact', 'float'].includes(familyOf(type)))
      raise(8117, `Operand data type ${type.name} is invalid for minus operator.`);
    return { type, get: (row) => (get(row) === null ? null : -(get(row) as number)) };
  });
}

function parseChain(
  tokens: Tokens,
  operators: Parameters<typeof arithmetic>[0][],
  operand: () => Expression,
): Expression {
  const start = tokens.at;
  let chain = operand();
  for (let operator; (operator = tokens.take(...operators));) {
    const [left, right, symbol] = [chain, operand(), operator];
    chain = groupable(tokens, start, (scope) => arithmetic(symbol, left(scope), right(scope)));
  }
  return chain;
}

export function parseExpression(tokens: Tokens): Expression {
  return parseChain(tokens, ['+', '-'], () => parseChain(tokens, ['*', '/', '%'], () => parseUnary(tokens)));
}

/** The signs of a difference for which each comparison holds. */
const COMPARISONS = { '=': [0], '<>': [-1, 1], '!=': [-1, 1], '<': [-1], '<=': [-1, 0], '>': [1], '>=': [0, 1] };

function compare(left: Expression, operator: keyof typeof COMPARISONS, right: Expression): Condition {
  return (scope) => {
    const difference = comparer(left(scope), right(scope));
    return (row) => {
      const sign = difference(row);
      return sign === null ? null : COMPARISONS[operator].includes(Math.sign(sign));
    };
  };
}

/** `decisive` settles it: true for OR, false for AND. */
function junction(decisive: boolean, parts: Condition[]): Condition {
  return (scope) => {
    const tests = parts.map((part) => part(scope));
    return (row) => {
      const answers = tests.map((test) => test(row));
      return answers.includes(decisive) ? decisive : answers.includes(null) ? null : !decisive;
    };
  };
}

function not(condition: Condition): Condition {
  return (scope) => {
    const test = condition(scope);
    return (row) => (test(row) === null ? null : !test(row));
  };
}

function parseTest(tokens: Tokens, left: Expression): Condition {
  const operator = tokens.take(...(Object.keys(COMPARISONS) as (keyof typeof COMPARISONS)[]));
  if (operator) return compare(left, operator, parseExpression(tokens));
  const nullity = tokens.take('IS NULL', 'IS NOT NULL');
  if (nullity)
    return (scope) => {
      const { get } = left(scope);
      return (row) => (get(row) === null) === (nullity === 'IS NULL');
    };
  if (tokens.take('NOT')) return not(parseTest(tokens, left));
  const keyword = tokens.expect('IN', 'BETWEEN', 'LIKE');
  if (keyword === 'IN')
    return junction(
      true,
      tokens.bracketed(() => tokens.list(() => compare(left, '=', parseExpression(tokens)))),
    );
  const right = parseExpression(tokens);
  if (keyword === 'LIKE') return (scope) => like(left(scope), right(scope));
  return junction(false, [
    compare(left, '>=', right),
    compare(left, '<=', tokens.expect('AND') && parseExpression(tokens)),
  ]);
}

function parsePredicate(tokens: Tokens): Condition {
  if (tokens.take('NOT')) return not(parsePredicate(tokens));
  if (tokens.take('EXISTS')) {
    const query = tokens.bracketed(() => parseQuery(tokens, true));
    return ({ session }) =>
      () =>
        query(session).rows.length > 0;
  }
  const start = tokens.at;
  // A bracket opens either a condition or a value.
  if (tokens.sees('('))
    try {
      return tokens.bracketed(() => parseCondition(tokens));
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      tokens.at = start;
    }
  return parseTest(tokens, parseExpression(tokens));
}

export function parseCondition(tokens: Tokens): Condition {
  function series(word: 'AND' | 'OR', part: () => Condition): Condition {
    const parts = [part()];
    while (tokens.take(word)) parts.push(part());
    return junction(word === 'OR', parts);
  }
  return series('OR', () => series('AND', () => parsePredicate(tokens)));
}
