// A batch is parsed whole before any of it runs, as on the real server.
import { insertRows } from '../engine/row-changes';
import type { Session, Statement } from '../engine/session';
import { raise, unsupported } from '../sql-error';
import { convert } from '../values/convert';
import { INT } from '../values/types';
import { COMMAND } from '../wire/tokens';
import { parseInsert, parseMerge, parseUpdateOrDelete } from './changes';
import { parseAlterTable, parseCreate, parseDenyAlter, parseDrop, parseTruncate } from './definitions';
import { parseCondition, parseExpression } from './expressions';
import { parseInsertBulk } from './insert-bulk';
import { evaluate, sameName, type Expression } from './scope';
import { parseQuery, parseWith } from './select';
import { aliased } from './sources';
import { Tokens } from './tokens';

const control =
  (act: (session: Session) => unknown): Statement =>
  (session) => (act(session), { command: COMMAND.other });

/** Options that the double works by, and so lets a client set only to the same. */
const FIXED_OPTIONS = [
  ...[
    'ANSI_NULLS',
    'ANSI_NULL_DFLT_ON',
    'ANSI_WARNINGS',
    'ARITHABORT',
    'CONCAT_NULL_YIELDS_NULL',
    'QUOTED_IDENTIFIER',
  ].map((name) => `${name} ON`),
  ...['CURSOR_CLOSE_ON_COMMIT', 'NUMERIC_ROUNDABORT'].map((name) => `${name} OFF`),
  'DATEFORMAT MDY',
  'LANGUAGE US_ENGLISH',
];

function parseSet(tokens: Tokens): Statement {
  if (tokens.take(...FIXED_OPTIONS) || (tokens.take('DATEFIRST', 'TEXTSIZE') && tokens.of('number')))
    return control(() => {});
  if (tokens.take('LOCK_TIMEOUT')) {
    const lockTimeout = Number((tokens.take('-') ?? '') + tokens.of('number'));
    return control((session) => (session.lockTimeout = lockTimeout));
  }
  if (tokens.take('TRANSACTION ISOLATION LEVEL')) {
    const level = tokens.expect('READ UNCOMMITTED', 'READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE', 'SNAPSHOT');
    return control((session) => (session.isolation = level));
  }
  const option = tokens.expect(
    'XACT_ABORT',
    'ANSI_PADDING',
    'IMPLICIT_TRANSACTIONS',
    'FMTONLY',
    'NOCOUNT',
    'IDENTITY_INSERT',
  );
  const path = option === 'IDENTITY_INSERT' && tokens.path();
  const isOn = tokens.expect('ON', 'OFF') === 'ON';
  return control((session) => {
    if (!path) return isOn ? session.options.add(option) : session.options.delete(option);
    const table = session.alterable(path, 'insert');
    if (!table.columns.some(({ identity }) => identity))
      raise(8106, `Table '${table.name}' does not have the identity property. Cannot perform SET operation.`);
    if (isOn && (session.identityInsert ?? table) !== table)
      raise(8107, `IDENTITY_INSERT is already ON for table '${session.identityInsert?.name}'.`);
    session.identityInsert = isOn ? table : undefined;
  });
}

function parseSelect(tokens: Tokens): Statement {
  if (tokens.sees('WITH') && tokens.at > 0 && tokens.peek(-1).text !== ';')
    raise(319, "Incorrect syntax near the keyword 'with'.");
  const within = parseWith(tokens);
  let into: string[] | undefined;
  const query = parseQuery(tokens, false, (path) => (into = path));
  if (tokens.take('OPTION'))
    tokens.bracketed(() =>
      tokens.list(() => tokens.take('RECOMPILE') ?? (tokens.expect('MAXRECURSION', 'MAXDOP') && tokens.of('number'))),
    );
  return (session) => {
    const result = within(session, () => query(session));
    if (session.options.has('FMTONLY')) result.rows = [];
    if (!into) return { command: COMMAND.select, count: result.rows.length, result };
    const table = session.create(
      into,
      aliased(result, into.at(-1)).columns.map(({ name, type, nullable = true }) => ({ name, type, nullable })),
    );
    const rows = result.rows.map((row) =>
      table.columns.map(({ type }, index) => ({ type, value: row[index] ?? null })),
    );
    return { command: COMMAND.insert, count: insertRows(session, table, table.columns, rows) };
  };
}

function parseDeclare(tokens: Tokens): Statement {
  const [name, type] = [tokens.of('variable').toUpperCase(), tokens.type()];
  const start = tokens.take('=') && parseExpression(tokens);
  return control((session) => {
    const given = start && evaluate(start, session);
    session.variables.set(name, { type, value: given ? convert(given.value, given.type, type) : null });
  });
}

function parseExecute(tokens: Tokens): Statement {
  const outcome =
    tokens.peek().kind === 'variable' ? [tokens.next().text.toUpperCase(), tokens.expect('=')][0] : undefined;
  const procedure = tokens.path().at(-1);
  const given = tokens.list((): [string, Expression] => [
    tokens.peek(1).text === '=' ? ([tokens.of('variable'), tokens.next()][0] as string) : '',
    parseExpression(tokens),
  ]);
  return (session) => {
    const argument = (name: string) =>
      String(
        evaluate(
          given.find(([each]) => sameName(each, name))?.[1] ??
            raise(201, `Procedure '${procedure}' expects parameter '${name}'.`),
          session,
        ).value,
      );
    if (sameName(procedure, 'sp_executesql')) return { command: COMMAND.execute, procedure: parseBatch(argument('')) };
    if (!sameName(procedure, 'sp_getapplock')) raise(2812, `Could not find stored procedure '${procedure}'.`);
    if (argument('@LockMode') !== 'Exclusive') unsupported('that lock mode');
    if (session.depth > 0) session.lock(`application ${argument('@Resource')}`, 'exclusive');
    if (outcome && !session.variables.has(outcome)) raise(137, `Must declare the scalar variable "${outcome}".`);
    if (outcome) session.variables.set(outcome, { type: INT, value: session.depth > 0 ? 0n : -999n });
    return { command: COMMAND.execute };
  };
}

function parseIf(tokens: Tokens): Statement {
  const [condition, statement] = [parseCondition(tokens), parseStatement(tokens)];
  return (session) => (condition({ session, columns: [] })([]) ? statement(session) : { command: COMMAND.other });
}

function parseKill(tokens: Tokens): Statement {
  const id = Number(tokens.of('number'));
  return control(({ server }) => {
    const found = [...server.sessions].find((session) => session.id === id);
    (found ?? raise(6106, `Process ID ${id} is not an active process ID.`)).kill?.();
  });
}

function ending(tokens: Tokens, act: 'commit' | 'rollback'): Statement {
  tokens.take('TRANSACTION', 'TRAN');
  return control((session) => session[act]());
}

const STATEMENTS: Record<string, (tokens: Tokens) => Statement> = {
  'INSERT BULK': parseInsertBulk,
  INSERT: parseInsert,
  UPDATE: (tokens) => parseUpdateOrDelete(tokens, 'update'),
  DELETE: (tokens) => parseUpdateOrDelete(tokens, 'delete'),
  MERGE: parseMerge,
  CREATE: parseCreate,
  'ALTER DATABASE CURRENT SET ALLOW_SNAPSHOT_ISOLATION ON': () =>
    control(({ database }) => (database.allowsSnapshots = true)),
  'ALTER TABLE': parseAlterTable,
  'DENY ALTER ON': parseDenyAlter,
  DROP: parseDrop,
  'TRUNCATE TABLE': parseTruncate,
  SET: parseSet,
  DECLARE: parseDeclare,
  EXEC: parseExecute,
  EXECUTE: parseExecute,
  IF: parseIf,
  KILL: parseKill,
  'BEGIN TRANSACTION': () => control((session) => session.begin()),
  'BEGIN TRAN': () => control((session) => session.begin()),
  COMMIT: (tokens) => ending(tokens, 'commit'),
  ROLLBACK: (tokens) => ending(tokens, 'rollback'),
};

function parseStatement(tokens: Tokens): Statement {
  const start = tokens.take(...Object.keys(STATEMENTS));
  // A batch may start with a procedure's name alone.
  if (!start && tokens.at === 0 && tokens.sees('SP_EXECUTESQL')) return parseExecute(tokens);
  return STATEMENTS[start ?? '']?.(tokens) ?? parseSelect(tokens);
}

export function parseStatements(tokens: Tokens): Statement[] {
  const statements = [];
  while (tokens.peek().kind !== 'end') if (!tokens.take(';')) statements.push(parseStatement(tokens));
  return statements;
}

export const parseBatch = (sql: string) => parseStatements(new Tokens(sql));
