// CREATE, ALTER, DENY, DROP and TRUNCATE.
import type { Session, Statement } from '../engine/session';
import { nextId, type Table, type TableColumn } from '../engine/table';
import { raise, unsupported } from '../sql-error';
import { assign } from '../values/convert';
import { INT, type Value } from '../values/types';
import { COMMAND } from '../wire/tokens';
import { parseCondition, parseExpression } from './expressions';
import { columnAt, sameName } from './scope';
import { parseQuery } from './select';
import { aliased } from './sources';
import { parseStatements } from './statements';
import { Tokens } from './tokens';

/** Something to do to a table, once it has all its columns. */
type Addition = (table: Table, session: Session) => void;

const define =
  (act: (session: Session) => unknown): Statement =>
  (session) => (act(session), { command: COMMAND.create });
const keyNames = (tokens: Tokens) =>
  tokens.bracketed(() => tokens.list(() => [tokens.name(), tokens.take('ASC', 'DESC')][0] as string));

function parseIndex(
  tokens: Tokens,
  name: string,
  kind: 'primary' | 'unique' | 'plain',
  columns: () => string[],
): Addition {
  const given = tokens.take('CLUSTERED COLUMNSTORE', 'CLUSTERED', 'NONCLUSTERED');
  const names = given === 'CLUSTERED COLUMNSTORE' ? [] : columns();
  const ignoresDuplicates = tokens.take('WITH ( IGNORE_DUP_KEY = ON )') !== undefined;
  const storage = given ?? (kind === 'primary' ? 'CLUSTERED' : 'NONCLUSTERED');
  return (table) => table.addIndex({ name, kind, storage, ignoresDuplicates }, names);
}

/** `column` is the one in whose definition it stands. */
function parseConstraint(tokens: Tokens, column?: TableColumn): Addition | undefined {
  const name = tokens.take('CONSTRAINT') ? tokens.name() : `constraint_${nextId()}`;
  const own = () => (column ? [column.name] : keyNames(tokens));
  const kind = tokens.take('PRIMARY KEY', 'UNIQUE', 'CHECK', 'FOREIGN KEY');
  if (kind === 'PRIMARY KEY' || kind === 'UNIQUE')
    return parseIndex(tokens, name, kind === 'UNIQUE' ? 'unique' : 'primary', own);
  const state = () => ({ id: nextId(), name, isEnabled: true, isTrusted: true });
  if (kind === 'CHECK') {
    const condition = tokens.bracketed(() => parseCondition(tokens));
    return (table) => table.constraints.push({ ...state(), condition });
  }
  if (kind || (column && tokens.sees('REFERENCES'))) {
    const [from, path, to] = [own(), tokens.expect('REFERENCES') && tokens.path(), tokens.names()];
    const cascades = tokens.take('ON DELETE CASCADE') !== undefined;
    const cascadesUpdates = tokens.take('ON UPDATE CASCADE') !== undefined;
    return (table, session) => {
      const parent = session.table(path, 'insert');
      const places = ({ columns }: Table, names: string[]) => names.map((each) => columnAt(columns, [each]));
      table.constraints.push({
        ...state(),
        reference: { parent, from: places(table, from), to: places(parent, to), cascades, cascadesUpdates },
      });
    };
  }
  if (!column || !tokens.take('DEFAULT')) return undefined;
  const start = tokens.at;
  // It can be a default only by itself.
  const value = parseExpression(
    tokens.take('NEWSEQUENTIALID ( )', '( NEWSEQUENTIALID ( ) )') ? new Tokens('NEWID()') : tokens,
  );
  column.default = { id: nextId(), value, text: `(${tokens.since(start)})` };
  return () => {};
}

function parseColumn(tokens: Tokens, additions: Addition[]): TableColumn {
  const name = tokens.name();
  if (tokens.take('AS')) {
    const [computed] = [parseExpression(tokens), tokens.take('PERSISTED')];
    additions.unshift((table, session) => {
      const index = columnAt(table.columns, [name]);
      table.columns[index] = {
        name,
        computed,
        nullable: true,
        type: computed({ session, columns: table.columns }).type,
      };
    });
    return { name, type: INT };
  }
  const column: TableColumn = { name, type: tokens.collated(tokens.type()) };
  for (;;) {
    const option = tokens.take('NULL', 'NOT NULL', 'IDENTITY');
    const constraint = option ? undefined : parseConstraint(tokens, column);
    if (constraint) additions.push(constraint);
    else if (option === 'IDENTITY') {
      const [seed = 1n, step = 1n] = tokens.sees('(')
        ? tokens.bracketed(() => tokens.list(() => BigInt(tokens.of('number'))))
        : [];
      Object.assign(column, { identity: true, nullable: false, numbering: { seed, step } });
    } else if (option) column.nullable = option === 'NULL';
    else return column;
  }
}

function parseTable(tokens: Tokens): Statement {
  const path = tokens.path();
  const additions: Addition[] = [];
  const columns = tokens.bracketed(() =>
    tokens.list(() => {
      const addition = tokens.take('INDEX')
        ? parseIndex(tokens, tokens.name(), 'plain', () => keyNames(tokens))
        : parseConstraint(tokens);
      return addition ? void additions.push(addition) : parseColumn(tokens, additions);
    }),
  );
  if (tokens.take('WITH'))
    tokens.bracketed(() => tokens.expect('DATA_COMPRESSION =') && tokens.expect('NONE', 'ROW', 'PAGE'));
  return define((session) => {
    const table = session.create(
      path,
      columns.flatMap((column) => (column ? { ...column, trims: !session.options.has('ANSI_PADDING') } : [])),
    );
    for (const add of additions) add(table, session);
    for (const column of table.columns) column.nullable ??= column.type.name !== 'timestamp';
  });
}

function parseCreateIndex(tokens: Tokens): Statement {
  const kind = tokens.take('UNIQUE') ? 'unique' : 'plain';
  const storage = tokens.take('CLUSTERED COLUMNSTORE', 'CLUSTERED', 'NONCLUSTERED') ?? 'NONCLUSTERED';
  const [name, path] = [tokens.expect('INDEX') && tokens.name(), tokens.expect('ON') && tokens.path()];
  const names = storage === 'CLUSTERED COLUMNSTORE' ? [] : keyNames(tokens);
  return define((session) => {
    const table = session.table(path, 'exclusive');
    table.addIndex({ name, kind, storage }, names);
    session.set(table, { revision: table.revision + 1 });
    session.onUndo(() => table.indexes.pop());
  });
}

export function parseCreate(tokens: Tokens): Statement {
  const isFirst = tokens.at === 1;
  const kind = tokens.take('TABLE', 'SCHEMA', 'VIEW', 'TRIGGER', 'DATABASE', 'SECURITY POLICY');
  if (!kind) return parseCreateIndex(tokens);
  if (kind === 'TABLE') return parseTable(tokens);
  const path = tokens.path();
  const name = path.at(-1) ?? '';
  if (kind === 'DATABASE') return define(({ server }) => server.addDatabase(name));
  if (kind === 'SECURITY POLICY') return parsePolicy(tokens, name);
  if (!isFirst) raise(111, `'CREATE ${kind}' must be the first statement in a query batch.`);
  if (kind === 'SCHEMA')
    return define(({ database }) =>
      database.schemaId(name)
        ? raise(2714, `There is already an object named '${name}' in the database.`)
        : database.schemas.push(name),
    );
  if (kind === 'VIEW') {
    const query = tokens.expect('AS') && parseQuery(tokens, true);
    return define((session) => (session.create(path, aliased(query(session), name).columns).view = query));
  }
  return parseTrigger(tokens, name);
}

function parseTrigger(tokens: Tokens, name: string): Statement {
  const on = tokens.expect('ON') && tokens.path();
  const isInstead = tokens.expect('AFTER', 'INSTEAD OF') === 'INSTEAD OF';
  const event = tokens.expect('INSERT', 'DELETE');
  const body = tokens.expect('AS') && parseStatements(tokens);
  const trigger = { id: nextId(), name, event, isInstead, isEnabled: true, body, text: tokens.since(0) };
  return define((session) => session.table(on, 'exclusive').triggers.push(trigger));
}

function parsePolicy(tokens: Tokens, name: string): Statement {
  tokens.expect('ADD FILTER PREDICATE');
  const text = `${tokens.path().join('.')}(${tokens.names().join()})`;
  const on = tokens.expect('ON') && tokens.path();
  return define((session) => session.table(on, 'exclusive').policies.push({ id: nextId(), name, text }));
}

function parseAlterColumn(tokens: Tokens): Addition {
  const column = { nullable: true, ...parseColumn(tokens, []) };
  return (table, session) => {
    const place = columnAt(table.columns, [column.name]);
    const old = table.columns[place] as TableColumn;
    for (const row of table.rows)
      session.set<Record<number, Value>>(row, {
        [place]: assign(row[place] ?? null, old.type, column.type, table.name),
      });
    session.set(old, column);
  };
}

function parseAddColumns(tokens: Tokens): Addition {
  const additions: Addition[] = [];
  const columns = tokens.list(() => ({ nullable: true, ...parseColumn(tokens, additions) }));
  if (additions.length > 0) unsupported('an added column with a constraint');
  return (table, session) => {
    if (table.rows.size > 0 && columns.some(({ nullable }) => !nullable))
      raise(4901, 'ALTER TABLE only allows columns to be added that can contain nulls, or have a DEFAULT definition.');
    const repeated = columns.find(({ name }) => table.columns.some((column) => sameName(column.name, name)));
    if (repeated) raise(2705, `Column name '${repeated.name}' in table '${table.name}' is specified more than once.`);
    const width = table.columns.length;
    table.columns.push(...columns);
    for (const row of table.rows) row.push(...columns.map(() => null));
    session.onUndo(() => [table.columns, ...table.rows].forEach((cells) => cells.splice(width)));
  };
}

export function parseAlterTable(tokens: Tokens): Statement {
  const path = tokens.path();
  const alter = tokens.take('ADD')
    ? parseAddColumns(tokens)
    : tokens.take('ALTER COLUMN')
      ? parseAlterColumn(tokens)
      : parseSwitches(tokens);
  return define((session) => {
    if (session.isolation === 'SNAPSHOT' && session.depth > 0)
      raise(
        3964,
        'Transaction failed because this DDL statement is not allowed inside a snapshot isolation transaction.',
      );
    const table = session.alterable(path, 'exclusive');
    alter(table, session);
    session.set(table, { revision: table.revision + 1 });
  });
}

/** There is one user, whatever the statement calls it. */
export function parseDenyAlter(tokens: Tokens): Statement {
  const [isSchema, path] = [tokens.take('SCHEMA : :'), tokens.path(), tokens.expect('TO') && tokens.name()];
  return define((session) =>
    isSchema
      ? session.database.closedSchemas.add(path.join())
      : (session.table(path, 'exclusive').isAlterDenied = true),
  );
}

function parseSwitches(tokens: Tokens): Addition {
  const action = tokens.expect('NOCHECK CONSTRAINT', 'CHECK CONSTRAINT', 'DISABLE TRIGGER', 'ENABLE TRIGGER');
  const names = tokens.list(() => tokens.name());
  return (table, session) => {
    const switches: { name: string; isEnabled: boolean }[] = action.endsWith('TRIGGER')
      ? table.triggers
      : table.constraints;
    for (const name of names) {
      const found =
        switches.find((each) => sameName(each.name, name)) ??
        raise(4917, `'${name}' does not exist on table '${table.name}'.`);
      session.set(found, {
        isEnabled: /^(CHECK|ENABLE)/.test(action),
        ...(action.startsWith('NOCHECK') && { isTrusted: false }),
      });
    }
  };
}

export function parseDrop(tokens: Tokens): Statement {
  const kind = tokens.expect('TABLE', 'VIEW');
  const mayBeMissing = tokens.take('IF EXISTS');
  const paths = tokens.list(() => tokens.path());
  return define((session) => {
    for (const path of paths) {
      const table = session.find(path, 'exclusive');
      if (!table && mayBeMissing) continue;
      if (!table || (kind === 'VIEW') !== Boolean(table.view))
        raise(
          3701,
          `Cannot drop the ${kind.toLowerCase()} '${path.join('.')}', because it does not exist or you do not have permission.`,
        );
      if (session.database.childrenOf(table).length > 0)
        raise(3726, `Could not drop object '${table.name}' because it is referenced by a FOREIGN KEY constraint.`);
      session.drop(table);
    }
  });
}

export function parseTruncate(tokens: Tokens): Statement {
  const path = tokens.path();
  return define((session) => {
    const table = session.alterable(path, 'exclusive');
    if (session.database.childrenOf(table).length > 0)
      raise(4712, `Cannot truncate table '${table.name}' because it is being referenced by a FOREIGN KEY constraint.`);
    session.set(table, { rows: new Set(), lastIdentity: undefined });
    for (const index of table.indexes) session.set(index, { rows: new Map() });
  });
}
