import { formatType } from '@/lib/types/data-type';
import type { BoundAggregate } from './bound-plan';
import { textOf } from './constants';
import { sortKeys, translate, type SortKey } from './expressions';
import { call, cast, sparkText, unwrapped, when } from './spelling';
import { checkComparable, dataTypeOf, sparkType } from './types';
import { refuse } from './untranslatable';
import { share, type Scope, type Value } from './value';

const RENAMED: Record<string, string> = {
  ...{ mean: 'avg', stddev: 'stddev_samp', variance: 'var_samp', arbitrary: 'first', array_agg: 'list' },
  ...{ group_concat: 'string_agg', listagg: 'string_agg', countif: 'count_if', median: 'quantile_cont' },
  ...{ argmin: 'arg_min', min_by: 'arg_min', argmax: 'arg_max', max_by: 'arg_max' },
};
const ALIKE = /^(count|bool_(and|or)|bit_(and|or|xor)|(stddev|var|covar)_(samp|pop))$/;

/** Sorts structs whose fields `k0`, `k1` and so on are the keys. */
function sorted(scope: Scope, list: string, keys: SortKey[]): string {
  const [a, b] = [scope.variable(), scope.variable()];
  const cases = keys.map(({ descending, nullsFirst }, index) => {
    const [x, y] = [`${a}.k${index}`, `${b}.k${index}`];
    const before = `coalesce(${x} ${descending ? '>' : '<'} ${y}, ${nullsFirst ? x : y} IS NULL)`;
    return `WHEN ${x} IS DISTINCT FROM ${y} THEN if(${before}, -1, 1)`;
  });
  return keys.length > 0 ? `array_sort(${list}, (${a}, ${b}) -> CASE ${cases.join(' ')} ELSE 0 END)` : list;
}

/** `over` makes it a window function. */
export function translateAggregate(tree: BoundAggregate, scope: Scope, over = ''): Value {
  const type = dataTypeOf(tree.return_type);
  const as = sparkType(type);
  const name = RENAMED[tree.name] ?? tree.name;
  const args = tree.children.map((child) => translate(child, scope));
  const [first, second] = args.map(({ sql }) => sql);
  const value = first ?? '1';
  const distinct = tree.aggregate_type === 'DISTINCT';
  const filter = tree.filter && translate(tree.filter, scope).sql;
  const keys = sortKeys(tree.order_bys?.orders ?? [], scope);
  if (distinct && over) refuse('DISTINCT in a window');
  for (const arg of args) if (distinct || /^(min|max)$/.test(name)) checkComparable(arg.type, !distinct);

  /** Each of these functions leaves NULLs out, which is how a window is filtered. */
  function of(spark: string, ...values: string[]): string {
    if (over) return call(spark, ...values.map((each, at) => (filter && at === 0 ? when(filter, each) : each))) + over;
    const called = call(spark, ...values).replace('(', distinct ? '(DISTINCT ' : '(');
    return filter ? `${called} FILTER (WHERE ${unwrapped(filter)})` : called;
  }
  /** In order and with its NULLs, which collect_list drops unless they are inside a struct. */
  function collected(): string {
    const fields = ["'v'", value, ...keys.flatMap((key, index) => [`'k${index}'`, key.value.sql])];
    return `${sorted(scope, of('collect_list', call('named_struct', ...fields)), keys)}.v`;
  }
  const present = (list: string) => share(scope, list, (each) => when(`size(${each}) > 0`, each));
  // Spark's sum of integers is a BIGINT, and DuckDB's has 128 bits.
  const sum = () => of('sum', sparkType(args[0]?.type ?? type) === 'BIGINT' ? cast(value, 'DECIMAL(28,0)') : value);
  const isFloat = /^(FLOAT|DOUBLE)$/.test(formatType(args[0]?.type ?? type));

  function sql(): string {
    if (ALIKE.test(name)) return of(name, ...(args.length > 0 ? args.map((arg) => arg.sql) : ['1']));
    switch (name) {
      case 'count_star':
        return of('count', '1');
      case 'count_if':
        return cast(of('sum', cast(value, 'INT')), as);
      case 'min':
      case 'max':
        return args.length === 1 ? of(name, value) : refuse(`${name} of several rows`);
      case 'sum':
        return isFloat
          ? sum()
          : cast(formatType(args[0]?.type ?? type) === 'BOOLEAN' ? of('sum', cast(value, 'INT')) : sum(), as);
      case 'avg': {
        if (as !== 'DOUBLE') refuse('an average of times');
        if (isFloat) return of('avg', value);
        // Whole units over a whole count round once. Spark's own average of decimals keeps only four more places.
        const scale = args[0]?.type.kind === 'decimal' ? args[0].type.scale : 0;
        const units = cast(call('concat', cast(sum(), 'STRING'), `'e${scale}'`), as);
        return call('try_divide', scale > 0 ? units : cast(sum(), as), `${of('count', value)} * 1e${scale}D`);
      }
      case 'quantile_cont': {
        const [quantile] = tree.function_data?.quantiles ?? [];
        if (as !== 'DOUBLE' || !quantile || tree.function_data?.desc)
          refuse(`${tree.name} of ${formatType(type)} values`);
        return of('percentile', value, `${textOf(quantile)}D`);
      }
      case 'arg_min':
      case 'arg_max':
        checkComparable(args[1]?.type ?? type, true);
        if (args.length > 2 || (filter && over)) refuse(`this use of ${tree.name}`);
        return of(name === 'arg_min' ? 'min_by' : 'max_by', value, when(`${value} IS NOT NULL`, second ?? ''));
      case 'first':
      case 'last':
      case 'any_value':
        if (keys.length === 0 && !(filter && over))
          return name === 'any_value' ? of('first', value, 'true') : of(name, value);
        return call(
          'try_element_at',
          name === 'any_value' ? call('array_compact', collected()) : collected(),
          name === 'last' ? -1 : 1,
        );
      case 'list':
        return present(collected());
      case 'string_agg':
        return call(
          'array_join',
          present(call('array_compact', collected())),
          sparkText(tree.function_data?.separator ?? ','),
        );
      default:
        return refuse(`the function ${tree.name}`);
    }
  }
  return { sql: sql(), type };
}
