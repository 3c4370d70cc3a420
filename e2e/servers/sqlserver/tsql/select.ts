import type { Session } from '../engine/session';
import { raise } from '../sql-error';
import { compareValues, keyOf, requireComparable } from '../values/types';
import { parseCondition, parseExpression, spelling } from './expressions';
import { AGGREGATES } from './functions';
import { sameName, type Bound, type Column, type Expression, type Relation, type Row, type Scope } from './scope';
import { aliased, parseAlias, parseFrom } from './sources';
import type { Tokens } from './tokens';

export type Query = (session: Session) => Relation;

type Output = Bound & { name: string };
type Spelled = { key: string; expression: Expression };

function spelled(tokens: Tokens): Spelled {
  const start = tokens.at;
  return { expression: parseExpression(tokens), key: spelling(tokens, start) };
}

function parseItem(tokens: Tokens): (scope: Scope) => Output[] {
  const table =
    tokens.peek(1).text === '.' && tokens.peek(2).text === '*' ? [tokens.name(), tokens.next()][0] : undefined;
  if (tokens.take('*'))
    return ({ columns, grouping }) => {
      if (grouping || columns.length === 0) raise(grouping ? 8120 : 263, 'The select list cannot be * here.');
      return columns
        .map((column, index) => ({ ...column, column, get: (row: Row) => row[index] ?? null }))
        .filter((column) => table === undefined || sameName(column.table, String(table)));
    };
  const [expression, alias] = [parseExpression(tokens), parseAlias(tokens)];
  return (scope) => {
    const bound = expression(scope);
    return [{ ...bound, name: alias ?? bound.column?.name ?? '' }];
  };
}

/** Whether an aggregate was among the tokens from `start` on, outside any subquery. */
function hasAggregate(tokens: Tokens, start: number): boolean {
  for (let [back, nested] = [start - tokens.at, 0]; back < 0; back++) {
    const [word, following] = [back, back + 1]
      .map((at) => tokens.peek(at))
      .map(({ kind, text }) => (['word', 'symbol'].includes(kind) ? text.toUpperCase() : ''));
    if (word === '(' && (nested > 0 || following === 'SELECT')) nested++;
    if (word === ')' && nested > 0) nested--;
    if (nested === 0 && AGGREGATES.includes(word ?? '') && following === '(') return true;
  }
  return false;
}

function groupRows(rows: Row[], by: Bound[]): Row[][] {
  by.forEach(({ type }) => requireComparable(type));
  const groups = new Map<string, Row[]>();
  for (const row of rows) {
    const key = keyOf(
      by.map(({ get }) => get(row)),
      by.map(({ type }) => type),
    );
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  return by.length === 0 ? [rows] : [...groups.values()];
}

/** NULLs are lowest. */
function sortRows(rows: Row[], by: (Bound & { sign: number })[]): Row[] {
  by.forEach(({ type }) => requireComparable(type));
  return rows.toSorted((a, b) => {
    for (const { get, type, sign } of by) {
      const [x, y] = [get(a), get(b)];
      const difference = x === null || y === null ? Number(x !== null) - Number(y !== null) : compareValues(x, y, type);
      if (difference !== 0) return sign * difference;
    }
    return 0;
  });
}

function parseOrder(tokens: Tokens) {
  const order = tokens.take('ORDER BY')
    ? tokens.list(() => ({ ...spelled(tokens), sign: tokens.take('ASC', 'DESC') === 'DESC' ? -1 : 1 }))
    : [];
  if (new Set(order.map(({ key }) => key)).size < order.length)
    raise(169, 'A column has been specified more than once in the order by list.');
  const count = () => Number([tokens.of('number'), tokens.expect('ROWS', 'ROW')][0]);
  const offset = order.length > 0 && tokens.take('OFFSET') ? count() : undefined;
  const fetch = offset !== undefined && tokens.take('FETCH FIRST', 'FETCH NEXT') ? count() : undefined;
  if (fetch !== undefined) tokens.expect('ONLY');
  return { order, offset, fetch };
}

/** `into` is told of an INTO clause, where one is allowed. */
export function parseQuery(tokens: Tokens, isNested: boolean, into?: (path: string[]) => void): Query {
  tokens.expect('SELECT');
  const isDistinct = tokens.take('DISTINCT');
  const top =
    tokens.take('TOP') && Number(tokens.sees('(') ? tokens.bracketed(() => tokens.of('number')) : tokens.of('number'));
  const start = tokens.at;
  const items = tokens.list(() => parseItem(tokens));
  const aggregates = hasAggregate(tokens, start);
  if (into && tokens.take('INTO')) into(tokens.path());
  const from: Query = tokens.take('FROM') ? parseFrom(tokens) : () => ({ columns: [], rows: [[]] });
  const where = tokens.take('WHERE') && parseCondition(tokens);
  const groups = tokens.take('GROUP BY') ? tokens.list(() => spelled(tokens)) : [];
  const having = tokens.take('HAVING') && parseCondition(tokens);
  const { order, offset, fetch } = parseOrder(tokens);
  if (isNested && order.length > 0 && (top ?? offset) === undefined)
    raise(
      1033,
      'The ORDER BY clause is invalid in views, derived tables, subqueries, and common table expressions, unless TOP or OFFSET is also specified.',
    );

  return (session) => {
    const source = from(session);
    const scope: Scope = { session, columns: source.columns };
    let rows = where ? source.rows.filter(where(scope)) : source.rows;
    if (aggregates || groups.length > 0 || having) {
      const members = new WeakMap<Row, Row[]>();
      rows = groupRows(
        rows,
        groups.map(({ expression }) => expression(scope)),
      ).map((group) => {
        const first = [...(group[0] ?? [])];
        members.set(first, group);
        return first;
      });
      scope.grouping = { keys: groups.map(({ key }) => key), members };
      if (having) rows = rows.filter(having(scope));
    }
    const outputs = items.flatMap((item) => item(scope));
    if (isDistinct) rows = groupRows(rows, outputs).flatMap((group) => group.slice(0, 1));
    const keys = order.map(({ key, expression, sign }) => ({
      ...(outputs.find(({ name }, index) => sameName(name, key) || key === String(index + 1)) ?? expression(scope)),
      sign,
    }));
    return {
      columns: outputs.map(({ name, type, column }): Column => ({ ...column, name, type })),
      rows: sortRows(rows, keys)
        .slice(offset)
        .slice(0, top ?? fetch)
        .map((row) => outputs.map(({ get }) => get(row))),
    };
  };
}

/** A WITH clause. Gives a way to do something while its tables are in sight. */
export function parseWith(tokens: Tokens): <Result>(session: Session, act: () => Result) => Result {
  const tables = tokens.take('WITH')
    ? tokens.list(
        () => [tokens.name(), tokens.expect('AS') && tokens.bracketed(() => parseQuery(tokens, true))] as const,
      )
    : [];
  return (session, act) => {
    const before = new Map(session.named);
    try {
      for (const [name, query] of tables) session.named.set(name.toLowerCase(), aliased(query(session), name));
      return act();
    } finally {
      session.named = before;
    }
  };
}
