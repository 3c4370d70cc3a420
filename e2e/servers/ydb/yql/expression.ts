import { literalValue } from '../literals';
import { decimalType, primitiveNamed, type Type } from '../types';
import { fits, type Value } from '../values';
import { unquote, type Tokens } from './tokens';

export type Constant = { kind: 'constant'; type: Type; value: Value };

/** An operator is a call too. Names of calls are in capitals. */
export type Expression =
  | Constant
  | { kind: 'column'; name: string }
  | { kind: 'parameter'; name: string }
  | { kind: 'call'; name: string; operands: Expression[] };

const COMPARISONS: Record<string, string> = {
  '=': '=',
  '==': '=',
  '<>': '<>',
  '!=': '<>',
  '<': '<',
  '<=': '<=',
  '>': '>',
  '>=': '>=',
};

const call = (name: string, ...operands: Expression[]): Expression => ({ kind: 'call', name, operands });
const constant = (type: Type, value: Value): Constant => ({ kind: 'constant', type, value });

function number(text: string): Constant {
  if (text.includes('.')) return constant({ name: 'Double' }, Number(text));
  const value = BigInt(text.replace(/u?l?$/, ''));
  const names = text.endsWith('ul')
    ? ['Uint64']
    : text.endsWith('u')
      ? ['Uint32']
      : text.endsWith('l')
        ? ['Int64']
        : ['Int32', 'Int64', 'Uint64'];
  const type = { name: names.find((name) => fits({ name }, value)) ?? 'Int64' };
  return constant(type, literalValue(type, Buffer.from(String(value))));
}

function typedLiteral(tokens: Tokens, name: string): Constant {
  tokens.expect('(');
  const text = unquote(tokens.of('string'));
  const digit = () => (tokens.expect(','), Number(tokens.of('number')));
  const type = name === 'Decimal' ? decimalType(digit(), digit()) : { name };
  tokens.expect(')');
  return constant(type, literalValue(type, text));
}

function primary(tokens: Tokens): Expression {
  const { kind, text } = tokens.peek();
  if (tokens.take('(')) {
    const inner = parseExpression(tokens);
    tokens.expect(')');
    return inner;
  }
  if (tokens.take('NULL')) return constant({ name: 'Null', optional: true }, null);
  if (tokens.take('TRUE') || tokens.take('FALSE')) return constant({ name: 'Bool' }, /true/i.test(text));
  if (tokens.take('-')) return number(`-${tokens.of('number')}`);
  if (kind === 'number') return number(tokens.next().text);
  if (kind === 'string') return constant({ name: text.endsWith('u') ? 'Utf8' : 'String' }, unquote(tokens.next().text));
  if (kind === 'parameter') return { kind, name: tokens.next().text };
  if (kind !== 'word' || tokens.peek(1).text !== '(') return { kind: 'column', name: tokens.name() };

  const name = tokens.name().toUpperCase();
  const type = name === 'DECIMAL' ? 'Decimal' : primitiveNamed(name);
  if (type) return typedLiteral(tokens, type);
  if (tokens.take(name === 'COUNT' ? '( * )' : '( )')) return call(name);
  return call(name, ...tokens.enclosed(() => parseExpression(tokens)));
}

function test(tokens: Tokens): Expression {
  if (tokens.take('NOT')) return call('NOT', test(tokens));
  const left = primary(tokens);
  if (tokens.take('IS NULL')) return call('IS NULL', left);
  if (tokens.take('IS NOT NULL')) return call('NOT', call('IS NULL', left));
  if (tokens.take('IN')) return call('OR', ...tokens.enclosed(() => call('=', left, primary(tokens))));
  const comparison = COMPARISONS[tokens.peek().text];
  return comparison && tokens.next() ? call(comparison, left, primary(tokens)) : left;
}

function chain(tokens: Tokens, word: string, operand: () => Expression): Expression {
  const operands = [operand()];
  while (tokens.take(word)) operands.push(operand());
  return operands.length > 1 ? call(word, ...operands) : (operands[0] as Expression);
}

export function parseExpression(tokens: Tokens): Expression {
  return chain(tokens, 'OR', () => chain(tokens, 'AND', () => test(tokens)));
}
