import { refuse } from '../protocol';
import { isInteger, typeText, type Type } from '../types';
import { fits, type Value } from '../values';
import { compile, mistyped } from './evaluate';
import { parseExpression } from './expression';
import { runSelect, whereClause, type Script } from './select';
import type { Tokens } from './tokens';

function checkAssignable(from: Type, to: Type, name: string): void {
  const isSame =
    from.name === 'Null' || typeText(from) === typeText(to) || (from.name === 'Utf8' && to.name === 'String');
  if (!isSame || (from.optional && !to.optional))
    mistyped(`Failed to convert '${name}': ${typeText(from)}${from.optional ? '?' : ''} to ${typeText(to)}`);
}

/** A bare number or string goes into any type of its kind that holds it. */
export function literalInto(tokens: Tokens, to: Type, name: string, { parameters }: Script): Value {
  const isBare = tokens.peek().kind !== 'word' && tokens.peek().kind !== 'parameter';
  const { type, of } = compile(parseExpression(tokens), { columns: [], parameters });
  const value = of([], []);
  const adapts = (isInteger(type) && isInteger(to)) || (type.name === 'String' && ['Utf8', 'Json'].includes(to.name));
  if (!(isBare && adapts && fits(to, value))) checkAssignable(type, to, name);
  return value;
}

function writable(tokens: Tokens, script: Script) {
  if (['snapshot', 'online'].includes(script.transaction))
    refuse('GENERIC_ERROR', "Operation can't be performed in read only transaction");
  const table = script.database.table(script.database.resolve(tokens.name()));
  if (table.definition.kind === 'column' && script.service === 'table')
    refuse('PRECONDITION_FAILED', 'Data manipulation queries do not support column shard tables');
  return table;
}

export function runWrite(tokens: Tokens, script: Script, mode: 'upsert' | 'replace' | 'insert'): void {
  const table = writable(tokens, script);
  const { columns, key } = table.definition;
  const typeOf = (name = '') => columns[table.placeOf(name)]?.type ?? mistyped(`No such column: ${name}`);
  let names: string[];
  let rows;
  if (tokens.sees('SELECT')) {
    const selected = runSelect(tokens, script, false);
    for (const { name, type } of selected.columns) checkAssignable(type, typeOf(name), name);
    names = selected.columns.map(({ name }) => name);
    rows = selected.rows;
  } else {
    names = tokens.names();
    tokens.expect('VALUES');
    rows = tokens.list(() => {
      const left = [...names];
      const row = tokens.enclosed(() => literalInto(tokens, typeOf(left[0]), left.shift() ?? '', script));
      return left.length === 0 ? row : mistyped('VALUES have too few columns');
    });
  }
  for (const { name, type, default: fallback, serial } of columns) {
    if (!names.includes(name) && !serial && fallback === undefined && (key.includes(name) || !type.optional))
      refuse('BAD_REQUEST', `Missing key or not null column in input: ${name}`);
  }
  table.write(names, rows, mode);
}

export function runDelete(tokens: Tokens, script: Script): void {
  const table = writable(tokens, script);
  const matches = whereClause(tokens, table.definition.columns, script);
  if (!tokens.sees(';') && tokens.peek().kind !== 'end') tokens.fail();
  if (table.rows().filter(matches).length > script.database.traits.mostDeletedRows)
    refuse('PRECONDITION_FAILED', 'Memory limit exceeded');
  table.delete(matches);
}
