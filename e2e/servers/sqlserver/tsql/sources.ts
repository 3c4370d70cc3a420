// The FROM clause.
import type { Session } from '../engine/session';
import { raise } from '../sql-error';
import { typeNamed } from '../values/types';
import { parseCondition, parseExpression } from './expressions';
import { sameName, type Relation } from './scope';
import { parseQuery, type Query } from './select';
import type { Tokens } from './tokens';

const HINTS = ['NOLOCK', 'TABLOCK', 'TABLOCKX', 'HOLDLOCK', 'UPDLOCK', 'SERIALIZABLE'];

export const parseHints = (tokens: Tokens) =>
  tokens.take('WITH') ? tokens.bracketed(() => tokens.list(() => tokens.expect(...HINTS))) : [];
export const parseAlias = (tokens: Tokens) =>
  tokens.take('AS') || (tokens.seesName && !tokens.sees('USING') && !tokens.sees('OFFSET')) ? tokens.name() : undefined;

/** As a derived table or a view, each of whose columns needs a name of its own. */
export function aliased({ columns, rows }: Relation, table: string | undefined): Relation {
  columns.forEach(({ name }, index) => {
    if (!name) raise(8155, `No column name was specified for column ${index + 1} of '${table}'.`);
    if (columns.findIndex((other) => sameName(other.name, name)) < index)
      raise(8156, `The column '${name}' was specified multiple times for '${table}'.`);
  });
  return { rows, columns: columns.map((column) => ({ ...column, table })) };
}

export function parseSource(tokens: Tokens): Query {
  if (tokens.sees('(')) {
    const query = tokens.bracketed(() => parseQuery(tokens, true));
    const alias = parseAlias(tokens) ?? tokens.fail();
    return (session) => aliased(query(session), alias);
  }
  const path = tokens.path();
  const alias = parseAlias(tokens) ?? path.at(-1);
  const hints = parseHints(tokens);
  return (session) => aliased(session.read(path, hints), alias);
}

/** The one use of APPLY that tests need: the text of the batch that a plan handle stands for. */
function parseApply(tokens: Tokens, left: Query): Query {
  tokens.expect('SYS . DM_EXEC_SQL_TEXT');
  const [handle, table] = [tokens.bracketed(() => parseExpression(tokens)), parseAlias(tokens)];
  return (session) => {
    const { columns, rows } = left(session);
    const { get } = handle({ session, columns });
    return {
      columns: [...columns, { name: 'text', table, type: typeNamed('nvarchar', Infinity) }],
      rows: rows.map((row) => [...row, session.server.batches[Number(get(row))] ?? null]),
    };
  };
}

function parseJoin(tokens: Tokens, left: Query, kind: string): Query {
  const right = parseSource(tokens);
  const on = kind === 'CROSS JOIN' ? () => () => true : tokens.expect('ON') && parseCondition(tokens);
  return (session: Session) => {
    const [a, b] = [left(session), right(session)];
    const columns = [...a.columns, ...b.columns.map((column) => ({ ...column, nullable: true }))];
    const holds = on({ session, columns });
    const rows = a.rows.flatMap((row) => {
      const matches = b.rows.map((other) => [...row, ...other]).filter(holds);
      return matches.length === 0 && kind.startsWith('LEFT') ? [[...row, ...b.columns.map(() => null)]] : matches;
    });
    return { columns, rows };
  };
}

export function parseFrom(tokens: Tokens): Query {
  let from = parseSource(tokens);
  for (
    let kind;
    (kind = tokens.take('JOIN', 'INNER JOIN', 'LEFT JOIN', 'LEFT OUTER JOIN', 'CROSS JOIN', 'CROSS APPLY'));
  )
    from = kind === 'CROSS APPLY' ? parseApply(tokens, from) : parseJoin(tokens, from, kind);
  return from;
}
