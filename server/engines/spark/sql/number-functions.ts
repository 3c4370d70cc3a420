import { formatType } from '@/lib/types/data-type';
import { familyOf, isNumeric } from '@/lib/types/family';
import { fitting, same, type Call, type FunctionTable, type Translation } from './function-call';
import { call, cast, raise, when } from './spelling';
import { timeArithmetic } from './time-functions';
import { sparkType } from './types';
import { share } from './value';

const isFloat = ({ result }: Call) => familyOf(formatType(result)) === 'float';
/** Spark's operators keep such a type, and fail just where DuckDB's overflow. */
const isNative = (each: Call) => isFloat(each) || /^(TINYINT|SMALLINT|INTEGER|BIGINT)$/.test(formatType(each.result));

/** Beside a decimal, Spark widens the other number by itself. */
function operands({ arg, result }: Call): [string, string] {
  const [left, right] = [arg(0), arg(1)];
  const [a, b] = [left.narrow ?? left, right.narrow ?? right];
  const hasDecimal = [a, b].some(({ type, constant }) => type.kind === 'decimal' && constant === undefined);
  return result.kind === 'decimal' && hasDecimal ? [a.sql, b.sql] : [left.sql, right.sql];
}

const arithmetic: Translation = (each) => {
  const { tree, count, sql, fit, result, translate } = each;
  const takesNumbers = tree.children.every((child) => !('return_type' in child) || child.return_type.id !== 'INTERVAL');
  if (
    !takesNumbers ||
    !isNumeric(formatType(result)) ||
    !isNumeric(formatType(translate(tree.children[0] ?? tree).type))
  )
    return timeArithmetic(each);
  const exact = count === 1 ? `(${tree.name} ${sql(0)})` : `(${operands(each).join(` ${tree.name} `)})`;
  return isNative(each) ? exact : fit(exact);
};

/** Dividing by zero gives NULL. */
const divisor = ({ arg }: Call) => (Number(arg(1).constant) ? arg(1).sql : call('nullif', arg(1).sql, 0));

const quotient: Translation = (each) => {
  const { sql, fit, scope, result } = each;
  if (!isNumeric(formatType(result))) return undefined;
  if (sparkType(result) === 'DOUBLE') return `(${sql(0)} / ${divisor(each)})`;
  if (isFloat(each)) return fit(`${sql(0)} / ${divisor(each)}`);
  if (!sparkType(result).startsWith('DECIMAL')) return fit(`${sql(0)} div ${divisor(each)}`);
  return fit(share(scope, sql(0), (value) => `(${value} - ${value} % ${divisor(each)}) / ${divisor(each)}`));
};

/** A negative float that becomes zero stays negative. */
const signedAs = (value: string, result: string) => `abs(${result}) * signum(${value})`;

/** Spark's floor and ceil of a float are integers, which a large one does not fit. */
const towards =
  (name: 'floor' | 'ceil'): Translation =>
  (each) =>
    isFloat(each)
      ? each.fit(
          share(each.scope, each.sql(0), (value) =>
            when(`abs(${value}) < 1e16D`, signedAs(value, call(name, value)), value),
          ),
        )
      : each.fit(call(name, each.sql(0)));

/** DuckDB scales a float in binary before it rounds or cuts it, so 1.005 goes down. Spark goes by the printed digits. */
function toPlaces(each: Call, whole: (value: string) => string, exact: (value: string, places: number) => string) {
  const { sql, count, constant, scope, fit } = each;
  const places = count > 1 ? Number(constant(1)) : 0;
  return fit(
    share(scope, sql(0), (value) => {
      if (!isFloat(each)) return exact(value, places);
      if (places === 0) return signedAs(value, whole(value));
      const [up, down] = places > 0 ? ['*', '/'] : ['/', '*'];
      const unit = `1e${Math.abs(places)}D`;
      const scaled = `(${cast(value, 'DOUBLE')} ${up} ${unit})`;
      return when(
        `isnan(${scaled} * 0)`,
        places > 0 ? value : '0D',
        `${signedAs(value, whole(scaled))} ${down} ${unit}`,
      );
    }),
  );
}

/** Where Spark gives NULL or NaN, DuckDB fails. */
const inDomain =
  (name: string, outside: string): Translation =>
  ({ sql, count, scope, tree }) =>
    count > 1
      ? undefined
      : share(scope, sql(0), (value) =>
          when(
            `${value} ${outside}`,
            scope.lenient ? 'NULL' : raise(`There is no ${tree.name} of`, value),
            call(name, value),
          ),
        );

const ofFloat =
  (test: (value: string) => string, ofTime: string): Translation =>
  ({ arg, scope }) =>
    share(scope, arg(0).sql, (value) =>
      when(`${value} IS NOT NULL`, isNumeric(formatType(arg(0).type)) ? test(value) : ofTime),
    );

const bitwise: Translation = (each) =>
  isNative(each) ? `(${each.all().join(` ${each.tree.name.replace('xor', '^')} `)})` : undefined;

export const NUMBER_FUNCTIONS: FunctionTable = {
  '+ - *': arithmetic,
  '/ //': quotient,
  '% mod': (each) => {
    const rest = `(${each.sql(0)} % ${divisor(each)})`;
    return isNative(each) ? rest : each.fit(rest);
  },
  '& | xor': bitwise,
  'abs @': same('abs'),
  sign: ({ sql, fit }) => fit(call('nanvl', call('signum', sql(0)), '0D')),
  floor: towards('floor'),
  'ceil ceiling': towards('ceil'),
  round: (each) =>
    toPlaces(
      each,
      (value) => call('round', value),
      (value, places) => call('round', value, places),
    ),
  trunc: (each) =>
    toPlaces(
      each,
      (value) => `(${value} - nanvl(${value} % 1, 0))`,
      (value, places) => when(`${value} < 0`, call('ceil', value, places), call('floor', value, places)),
    ),
  sqrt: inDomain('sqrt', '< 0'),
  ln: inDomain('ln', '<= 0'),
  'log log10': inDomain('log10', '<= 0'),
  log2: inDomain('log2', '<= 0'),
  'pow power ** ^': same('power'),
  'exp cbrt sin cos tan atan atan2 degrees radians': same(),
  random: same('rand'),
  bit_count: fitting(),
  isnan: ofFloat((value) => call('isnan', value), 'false'),
  isinf: ofFloat((value) => `abs(${value}) = CAST('inf' AS DOUBLE)`, 'false'),
  isfinite: ofFloat((value) => `NOT isnan(${value} * 0)`, 'true'),
};
