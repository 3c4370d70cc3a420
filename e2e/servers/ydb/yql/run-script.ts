import type { Ydb as Proto } from 'ydb-sdk-proto';
import { refuse } from '../protocol';
import { typeFromProto, typeText, typeToProto } from '../types';
import { valueFromProto, valueToProto } from '../values';
import { runDelete, runWrite } from './change-rows';
import { runSchemaChange } from './change-schema';
import { compile } from './evaluate';
import { parseExpression } from './expression';
import { runSelect, type Relation, type Script } from './select';
import { Tokens } from './tokens';

export type ScriptOptions = Pick<Script, 'database' | 'transaction' | 'service'> & {
  parameters?: Record<string, Proto.ITypedValue>;
};

function declare(tokens: Tokens, { parameters }: Script): void {
  const name = tokens.of('parameter');
  tokens.expect('AS');
  const declared = tokens.type();
  const { type } = parameters.get(name) ?? refuse('BAD_REQUEST', `Missing value for parameter: ${name}`);
  if (typeText(type) !== typeText(declared) || !type.optional !== !declared.optional)
    refuse(
      'BAD_REQUEST',
      `Parameter ${name} type mismatch, expected: ${typeText(declared)}, actual: ${typeText(type)}`,
    );
}

function bind(tokens: Tokens, script: Script): void {
  const name = tokens.of('parameter');
  tokens.expect('=');
  if (tokens.sees('SELECT')) script.named.set(name, runSelect(tokens, script, false));
  else {
    const { type, of } = compile(parseExpression(tokens), { columns: [], parameters: script.parameters });
    script.parameters.set(name, { kind: 'constant', type, value: of([], []) });
  }
}

/** Gives the result of each SELECT. Each statement commits by itself. */
export function runScript(text: string, options: ScriptOptions): Relation[] {
  const tokens = new Tokens(text);
  const script: Script = { ...options, parameters: new Map(), named: new Map(), orderedColumns: false };
  for (const [name, given] of Object.entries(options.parameters ?? {})) {
    const type = typeFromProto(given.type);
    script.parameters.set(name, { kind: 'constant', type, value: valueFromProto(type, given.value) });
  }
  const results = [];
  do {
    const mode = (['upsert', 'replace', 'insert'] as const).find((word) => tokens.take(`${word.toUpperCase()} INTO`));
    if (mode) runWrite(tokens, script, mode);
    else if (tokens.take('DELETE FROM')) runDelete(tokens, script);
    else if (tokens.sees('SELECT')) results.push(runSelect(tokens, script, true));
    else if (tokens.take('DECLARE')) declare(tokens, script);
    else if (tokens.take('PRAGMA ORDEREDCOLUMNS')) script.orderedColumns = true;
    else if (tokens.peek().kind === 'parameter') bind(tokens, script);
    else runSchemaChange(tokens, script);
  } while (tokens.take(';') && tokens.peek().kind !== 'end');
  if (tokens.peek().kind !== 'end') tokens.fail();
  options.database.queries.add(text);
  return results;
}

export function resultSetOf({ columns, rows }: Relation): Proto.IResultSet {
  return {
    columns: columns.map(({ name, type }) => ({ name, type: typeToProto(type) })),
    rows: rows.map((row) => ({ items: columns.map(({ type }, place) => valueToProto(type, row[place] ?? null)) })),
  };
}
