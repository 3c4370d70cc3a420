import type { Database } from '../database';
import { refuse } from '../protocol';
import type { Member } from '../types';
import { compareValues, identityOf, type Row } from '../values';
import { compile, condition, hasAggregate, mistyped } from './evaluate';
import { parseExpression, type Constant, type Expression } from './expression';
import { Tokens, unquote } from './tokens';

export type Relation = { columns: Member[]; rows: Row[] };

export interface Script {
  database: Database;
  parameters: Map<string, Constant>;
  /** Subqueries by their `$name`. */
  named: Map<string, Relation>;
  orderedColumns: boolean;
  transaction: 'none' | 'serializable' | 'snapshot' | 'online';
  /** Only the Query service handles column tables in full. */
  service: 'query' | 'table';
}

type Item = { name?: string; expression: Expression };

const STATS = '/.sys/primary_index_stats';

function stored(tokens: Tokens, script: Script): Relation {
  const { database } = script;
  const path = database.resolve(tokens.name());
  if (path === `${database.root}/.sys/query_metrics_one_minute`)
    return {
      columns: [{ name: 'QueryText', type: { name: 'Utf8', optional: true } }],
      rows: [...database.queries].map((text) => [Buffer.from(text)]),
    };
  const view = database.views.get(path);
  if (view) return runSelect(new Tokens(view), script, false);

  const table = database.table(path.endsWith(STATS) ? path.slice(0, -STATS.length) : path);
  const { kind, columns } = table.definition;
  if (kind === 'column' && script.transaction === 'online')
    refuse('PRECONDITION_FAILED', 'Column tables are read only in snapshot or serializable mode');
  if (path.endsWith(STATS)) {
    if (kind === 'row') database.table(path);
    // A tablet without data has no line.
    return {
      columns: [{ name: 'TabletId', type: { name: 'Uint64', optional: true } }],
      rows: table.rows().map((row) => [table.tabletOf(row)]),
    };
  }
  // Without ORDER BY no order is promised, so none must be relied on.
  const rows = table.rows().toReversed();
  if (!tokens.take('WITH TABLETID =')) return { columns, rows };
  if (!database.traits.knowsTabletHint) return (tokens.of('string'), { columns, rows });
  const tablet =
    table.tablets.find((id) => `'${id}'` === tokens.peek().text) ??
    mistyped(`Unknown tablet ${unquote(tokens.of('string'))}`);
  tokens.next();
  if (kind === 'row') mistyped('TabletId is for column tables');
  return { columns, rows: rows.filter((row) => table.tabletOf(row) === tablet) };
}

function source(tokens: Tokens, script: Script): Relation {
  if (tokens.take('(')) {
    const inner = runSelect(tokens, script, false);
    tokens.expect(')');
    return inner;
  }
  if (tokens.peek().kind === 'parameter') return script.named.get(tokens.next().text) ?? mistyped('Unknown name');
  if (!tokens.take('AS_TABLE')) return stored(tokens, script);
  const [name = ''] = tokens.enclosed(() => tokens.of('parameter'));
  const { type, value } = script.parameters.get(name) ?? mistyped(`Unknown name: ${name}`);
  const item = type.name === 'List' ? type.members?.[0]?.type : undefined;
  return item?.name === 'Struct'
    ? { columns: item.members ?? [], rows: value as Row[] }
    : mistyped('AS_TABLE takes a list of structs');
}

export function whereClause(tokens: Tokens, columns: Member[], { parameters }: Script): (row: Row) => boolean {
  const test = tokens.take('WHERE') && condition(parseExpression(tokens), { columns, parameters });
  return (row) => !test || test.of(row, []) === true;
}

function selectItem(tokens: Tokens): Item {
  const expression = parseExpression(tokens);
  return {
    expression,
    name: tokens.take('AS') ? tokens.name() : expression.kind === 'column' ? expression.name : undefined,
  };
}

function grouped(rows: Row[], places: number[]): Row[][] {
  const groups = new Map<string, Row[]>(places.length === 0 ? [['', []]] : []);
  for (const row of rows) {
    const identity = identityOf(places.map((place) => row[place] ?? null));
    if (!groups.get(identity)?.push(row)) groups.set(identity, [row]);
  }
  return [...groups.values()];
}

/** Parses and runs in one pass. As in YQL, a subquery's ORDER BY counts only with a LIMIT. */
export function runSelect(tokens: Tokens, script: Script, isOutermost: boolean): Relation {
  tokens.expect('SELECT');
  const distinct = tokens.take('DISTINCT');
  const listed = tokens.take('*') ? undefined : tokens.list(() => selectItem(tokens));
  const { columns, rows } = tokens.take('FROM') ? source(tokens, script) : { columns: [], rows: [[]] };
  const kept = rows.filter(whereClause(tokens, columns, script));
  const keys = tokens.take('GROUP BY') ? tokens.list(() => tokens.name()) : [];
  const order = tokens.take('ORDER BY')
    ? tokens.list(() => ({
        expression: parseExpression(tokens),
        sign: tokens.take('DESC') ? -1 : (tokens.take('ASC'), 1),
      }))
    : [];
  const limit = tokens.take('LIMIT') ? Number(tokens.of('number')) : undefined;
  const offset = limit !== undefined && tokens.take('OFFSET') ? Number(tokens.of('number')) : 0;

  const names = columns.map(({ name }) => name);
  const items =
    listed ??
    (script.orderedColumns ? names : names.toSorted()).map((name): Item => ({
      name,
      expression: { kind: 'column', name },
    }));
  const groupBy = keys.length > 0 || items.some(({ expression }) => hasAggregate(expression)) ? keys : undefined;
  const scope = { columns, parameters: script.parameters, groupBy };
  const outputs = items.map(({ name, expression }, index) => ({
    name: name ?? `column${index}`,
    ...compile(expression, scope),
  }));
  const repeated = outputs.find(({ name }, index) => outputs.findIndex((other) => other.name === name) < index);
  if (repeated) mistyped(`Unable to use duplicate column names. Collision in name: ${repeated.name}`);
  for (const name of keys) compile({ kind: 'column', name }, scope);

  const groups = groupBy
    ? grouped(
        kept,
        keys.map((name) => names.indexOf(name)),
      )
    : kept.map((row) => [row]);
  const terms = order.map(({ expression, sign }) => ({
    sign,
    ...(outputs.find(({ name }) => expression.kind === 'column' && name === expression.name) ??
      compile(expression, scope)),
  }));
  if (terms.length > 0 && (isOutermost || limit !== undefined))
    groups.sort((a, b) =>
      terms.reduce((found, { sign, of }) => found || sign * compareValues(of(a[0] ?? [], a), of(b[0] ?? [], b)), 0),
    );
  const result = groups.map((group) => outputs.map(({ of }) => of(group[0] ?? [], group)));
  const unique = distinct ? [...new Map(result.map((row) => [identityOf(row), row])).values()] : result;
  return { columns: outputs.map(({ name, type }) => ({ name, type })), rows: unique.slice(offset).slice(0, limit) };
}
