// INSERT, UPDATE, DELETE and MERGE.
import { changeRows, fire, givenColumns, insertRows, type Given } from '../engine/row-changes';
import type { Session, Statement } from '../engine/session';
import type { Table } from '../engine/table';
import { raise, unsupported } from '../sql-error';
import { convert } from '../values/convert';
import { keyOf } from '../values/types';
import { COMMAND } from '../wire/tokens';
import { parseCondition, parseExpression } from './expressions';
import { columnAt, evaluate, meet, type Expression, type Row, type Scope } from './scope';
import { parseQuery } from './select';
import { aliased, parseAlias, parseHints, parseSource } from './sources';
import type { Tokens } from './tokens';

const MAX_VALUES_ROWS = 1000;

const parseValues = (tokens: Tokens) =>
  tokens.bracketed(() => tokens.list(() => (tokens.take('DEFAULT') ? undefined : parseExpression(tokens))));

function insert(session: Session, table: Table, names: string[] | undefined, rows: Given[][]): number {
  const columns = givenColumns(table, names);
  const identity = table.columns.find((column) => column.identity);
  const isGiven = identity !== undefined && columns.includes(identity);
  if (isGiven && session.identityInsert !== table)
    raise(
      544,
      `Cannot insert explicit value for identity column in table '${table.name}' when IDENTITY_INSERT is set to OFF.`,
    );
  if (!isGiven && session.identityInsert === table)
    raise(
      545,
      `Explicit value must be specified for identity column in table '${table.name}' when IDENTITY_INSERT is set to ON.`,
    );
  if (rows.some((row) => row.length !== columns.length))
    raise(213, 'Column name or number of supplied values does not match table definition.');
  return insertRows(session, table, columns, rows);
}

export function parseInsert(tokens: Tokens): Statement {
  tokens.take('INTO');
  const [path, hints] = [tokens.path(), parseHints(tokens)];
  const names = tokens.sees('(') ? tokens.names() : undefined;
  const values = tokens.take('VALUES') ? tokens.list(() => parseValues(tokens)) : [];
  const query = values.length === 0 ? parseQuery(tokens, false) : undefined;
  if (values.length > MAX_VALUES_ROWS)
    raise(
      10738,
      'The number of row value expressions in the INSERT statement exceeds the maximum allowed number of 1000 row values.',
    );
  return (session) => {
    const table = session.table(path, hints.includes('TABLOCK') ? 'exclusive' : 'insert');
    const selected = query?.(session);
    const rows =
      selected?.rows.map((row) => selected.columns.map(({ type }, index) => ({ type, value: row[index] ?? null }))) ??
      values.map((row) => row.map((cell) => cell && evaluate(cell, session)));
    return { command: COMMAND.insert, count: insert(session, table, names, rows) };
  };
}

function parseAssignments(tokens: Tokens): (table: Table, scope: Scope) => (row: Row) => Map<number, Given> {
  const assignments = tokens.list(() => ({
    path: tokens.path(),
    value: tokens.expect('=') && parseExpression(tokens),
  }));
  return (table, scope) => {
    const bound = assignments.map(({ path, value }) => ({
      index: columnAt(scope.columns.slice(0, table.columns.length), path),
      ...value(scope),
    }));
    for (const column of givenColumns(
      table,
      assignments.map(({ path }) => path.at(-1) ?? ''),
    ))
      if (column.identity) raise(8102, `Cannot update identity column '${column.name}'.`);
    return (row) => new Map(bound.map(({ index, type, get }) => [index, { type, value: get(row) }]));
  };
}

export function parseUpdateOrDelete(tokens: Tokens, kind: 'update' | 'delete'): Statement {
  if (kind === 'delete') tokens.take('FROM');
  const [path] = [tokens.path(), parseHints(tokens)];
  const assignments = kind === 'update' ? tokens.expect('SET') && parseAssignments(tokens) : undefined;
  const where = tokens.take('WHERE') && parseCondition(tokens);
  return (session) => {
    const table = session.table(path, 'exclusive');
    const { columns, rows } = aliased(table.relation(), table.name);
    const scope = { session, columns };
    const change = assignments?.(table, scope);
    const chosen = where ? rows.filter(where(scope)) : rows;
    const fires = (isInstead: boolean) =>
      kind === 'delete' && fire(session, table, { event: 'DELETE', isInstead }, chosen);
    if (!fires(true)) {
      changeRows(
        session,
        table,
        chosen.map((row) => [row, change?.(row)]),
      );
      fires(false);
    }
    return { command: COMMAND[kind], count: chosen.length };
  };
}

/** Only equalities joined by AND, each with the target's column on the left. */
function parseKeys(tokens: Tokens): [Expression, Expression][] {
  const pairs: [Expression, Expression][] = [];
  do pairs.push([parseExpression(tokens), tokens.expect('=') && parseExpression(tokens)]);
  while (tokens.take('AND'));
  return pairs;
}

export function parseMerge(tokens: Tokens): Statement {
  tokens.take('INTO');
  const [path, , alias] = [tokens.path(), parseHints(tokens), parseAlias(tokens)];
  const [source, keys] = [tokens.expect('USING') && parseSource(tokens), tokens.expect('ON') && parseKeys(tokens)];
  const assignments = tokens.take('WHEN MATCHED THEN UPDATE SET') && parseAssignments(tokens);
  const [names, values] = [
    tokens.expect('WHEN NOT MATCHED THEN INSERT') && tokens.names(),
    tokens.expect('VALUES') && parseValues(tokens),
  ];
  if (!tokens.sees(';')) raise(10713, 'A MERGE statement must be terminated by a semi-colon (;).');

  return (session) => {
    const table = session.table(path, 'exclusive');
    const [old, staged] = [aliased(table.relation(), alias ?? table.name), source(session)];
    const sides = keys.map(([left, right]) => [
      left({ session, columns: old.columns }),
      right({ session, columns: staged.columns }),
    ]);
    const types = sides.map((pair) => meet(pair).type);
    function keyFor(row: Row, side: number): string | undefined {
      const key = sides.map((pair, index) => {
        const { get, type } = pair[side] ?? unsupported('this join');
        return convert(get(row), type, types[index] ?? type);
      });
      return key.includes(null) ? undefined : keyOf(key, types);
    }
    const byKey = new Map<string | undefined, Row[]>();
    for (const row of staged.rows) if (!byKey.get(keyFor(row, 1))?.push(row)) byKey.set(keyFor(row, 1), [row]);
    byKey.delete(undefined);

    const change = assignments?.(table, { session, columns: [...old.columns, ...staged.columns] });
    const matched = new Set<Row>();
    const updates = old.rows.flatMap((row): [Row, Map<number, Given>][] => {
      const matches = byKey.get(keyFor(row, 0)) ?? [];
      matches.forEach((match) => matched.add(match));
      if (change && matches.length > 1)
        raise(8672, 'The MERGE statement attempted to UPDATE or DELETE the same row more than once.');
      return change && matches[0] ? [[row, change([...row, ...matches[0]])]] : [];
    });
    changeRows(session, table, updates);
    const cells = values.map((value) => value?.({ session, columns: staged.columns }));
    const added = staged.rows
      .filter((row) => !matched.has(row))
      .map((row) => cells.map((cell) => cell && { type: cell.type, value: cell.get(row) }));
    return { command: COMMAND.merge, count: updates.length + insert(session, table, names, added) };
  };
}
