import { raise, unsupported } from '../sql-error';
import { foldText } from '../values/collations';
import { fitExact } from '../values/convert';
import { familyOf, isDecimal, isNarrow, typeNamed, type Type } from '../values/types';
import { as, meet, type Bound, type Row } from './scope';

type Operator = '+' | '-' | '*' | '/' | '%';

function decimalResult(operator: Operator, a: Type, b: Type): Type {
  if (operator === '/' || operator === '%') unsupported('division of decimals');
  const scale = operator === '*' ? a.scale + b.scale : Math.max(a.scale, b.scale);
  const whole = operator === '*' ? a.size + b.size + 1 - scale : Math.max(a.size - a.scale, b.size - b.scale) + 1;
  return typeNamed('decimal', Math.min(38, whole + scale), Math.min(38, scale));
}

export function arithmetic(operator: Operator, left: Bound, right: Bound): Bound {
  const { type, strength } = meet([left, right]);
  const strict = <Operand>(
    result: Type,
    [a, b]: Type[],
    act: (x: Operand, y: Operand) => ReturnType<Bound['get']>,
  ): Bound => {
    const [first, second] = [as(left, a ?? type), as(right, b ?? type)];
    const get = (row: Row) => {
      const [x, y] = [first(row), second(row)];
      return x === null || y === null ? null : act(x as Operand, y as Operand);
    };
    return { type: result, strength, get };
  };
  if (familyOf(type) === 'text' && operator === '+' && type.name.endsWith('char')) {
    // Unless one of them is max, the result is cut without a word.
    const size =
      type.size === Infinity ? Infinity : Math.min(left.type.size + right.type.size, isNarrow(type) ? 8000 : 4000);
    const joined = { ...type, name: isNarrow(type) ? 'varchar' : 'nvarchar', size };
    return strict<string>(joined, [joined, joined], (x, y) => (x + y).slice(0, size));
  }
  const divisor = <Number>(y: Number) => y || raise(8134, 'Divide by zero error encountered.');
  if (familyOf(type) === 'float' && operator !== '%')
    return strict<number>(type, [], (x, y) =>
      operator === '/' ? x / divisor(y) : { '+': x + y, '-': x - y, '*': x * y }[operator],
    );
  if (familyOf(type) !== 'exact' || type.name === 'bit')
    raise(8117, `Operand data type ${type.name} is invalid for the operator ${operator}.`);
  const result = isDecimal(type) ? decimalResult(operator, left.type, right.type) : type;
  return strict<bigint>(result, [], (x, y) => {
    if (operator === '*') return fitExact(x * y, 2 * type.scale, result);
    if (operator === '/') return fitExact((x * 10n ** BigInt(type.scale)) / divisor(y), type.scale, result);
    return fitExact(operator === '%' ? x % divisor(y) : operator === '+' ? x + y : x - y, type.scale, result);
  });
}

export function like(subject: Bound, pattern: Bound): (row: Row) => boolean | null {
  const { type } = meet([subject, pattern]);
  const source = (piece: string) =>
    piece === '%'
      ? '[^]*'
      : piece === '_'
        ? '[^]'
        : piece.length > 2
          ? `[${piece.slice(1, -1).replace(/[\\[\]]/g, '\\$&')}]`
          : piece.replace(/\W/, '\\$&');
  return (row) => {
    const [text, shape] = [subject.get(row), pattern.get(row)];
    if (text === null || shape === null) return null;
    if (String(shape).length > 4000) raise(8152, 'String or binary data would be truncated.');
    const expression = foldText(String(shape), type.collation).replace(/\[[^\]]+\]|[^]/g, source);
    // Only narrow text has its trailing spaces ignored.
    return new RegExp(`^${expression}${isNarrow(type) ? ' *' : ''}$`).test(foldText(String(text), type.collation));
  };
}
