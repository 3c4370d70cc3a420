// Lists, maps and structs, and the functions that take these as well as text.
import type { Call, FunctionTable, Translation } from './function-call';
import { call, cast, sparkName, sparkText, when } from './spelling';
import { checkComparable, fieldName, scalar, sparkType } from './types';
import { share, type Value } from './value';

/** A lambda sees its parameters first, and then what it captures, which are the call's other arguments. */
function withLambda(name: string, { tree, scope, arg, count, translate }: Call): string | undefined {
  const { lambda_expr: body, has_index: hasIndex } = tree.function_data ?? {};
  const { type, sql } = arg(0);
  if (!body || type.kind !== 'list') return undefined;
  const [item, index] = [scope.variable(), scope.variable()];
  const columns: Value[] = [
    ...(hasIndex ? [{ sql: `(${index} + 1L)`, type: scalar('BIGINT') }] : []),
    { sql: item, type: type.item },
    ...Array.from({ length: count - 1 }, (_, at) => arg(at + 1)),
  ];
  return call(name, sql, `${hasIndex ? `(${item}, ${index})` : item} -> ${translate(body, { ...scope, columns }).sql}`);
}

const field: Translation = ({ arg, constant }) => {
  const { type, sql } = arg(0);
  if (type.kind !== 'struct') return undefined;
  const key = constant(1);
  const isName = sparkType(arg(1).type) === 'STRING';
  const at = isName ? type.fields.findIndex(({ name }) => name.toLowerCase() === key.toLowerCase()) : Number(key) - 1;
  return `${sql}.${sparkName(fieldName(type.fields[at]?.name ?? '', at))}`;
};

/** Items count from 1, or from the end if negative. One that is not there is NULL. */
const item: Translation = (each) => {
  const { type, sql } = each.arg(0);
  if (type.kind !== 'list') return field(each);
  const index = Number(each.arg(1).constant) || cast(call('nullif', each.sql(1), 0), 'INT', true);
  return call('try_element_at', sql, index);
};

const slice: Translation = ({ tree, arg, count, scope }) => {
  const isList = arg(0).type.kind === 'list';
  if (count > 3 || (!isList && sparkType(arg(0).type) !== 'STRING')) return undefined;
  return share(scope, arg(0).sql, (whole) => {
    const size = call(isList ? 'size' : 'length', whole);
    // An end that is left out is an empty list.
    const bound = (at: number, open: string) => {
      const child = tree.children[at];
      if (child?.expression_class === 'BOUND_CONSTANT' && child.value.type.id === 'LIST') return open;
      const { sql, constant } = arg(at);
      return Number(constant) > 0 ? sql : `if(${sql} < 0, ${size} + ${sql} + 1, ${sql})`;
    };
    const [from, to] = [bound(1, '1'), bound(2, size)];
    const first = `greatest(${from}, 1)`;
    const cut = call(isList ? 'slice' : 'substring', whole, first, `greatest(least(${to}, ${size}) - ${first} + 1, 0)`);
    return when(`${from} + ${to} IS NOT NULL`, cut);
  });
};

/** `array_to_string` is a macro over this. */
const aggregateList: Translation = ({ tree, arg, scope }) => {
  const separator = tree.function_data?.bind_data?.aggr_expr?.function_data?.separator;
  if (separator === undefined) return undefined;
  return share(scope, arg(0).sql, (list) => {
    const each = scope.variable();
    return when(`exists(${list}, ${each} -> ${each} IS NOT NULL)`, call('array_join', list, sparkText(separator)));
  });
};

const extreme: Translation = ({ tree, result, all, count }) => {
  checkComparable(result, true);
  return count === 1 ? all().join('') : call(tree.name, ...all());
};

export const NESTED_FUNCTIONS: FunctionTable = {
  'list_value list_pack': ({ all, count, result }) =>
    count > 0 ? call('array', ...all()) : cast('array()', sparkType(result)),
  'list_transform array_transform list_apply array_apply apply': (each) => withLambda('transform', each),
  'list_filter array_filter filter': (each) => withLambda('filter', each),
  'array_extract list_extract list_element': item,
  'array_slice list_slice': slice,
  'list_aggr list_aggregate': aggregateList,
  'len length char_length character_length array_length cardinality': ({ arg, fit, count }) =>
    count > 1 ? undefined : fit(call(arg(0).type.kind === 'scalar' ? 'length' : 'size', arg(0).sql)),
  'contains list_contains list_has array_contains array_has': ({ arg, sql, scope }) => {
    const { type } = arg(0);
    if (type.kind !== 'list') return type.kind === 'scalar' ? call('contains', sql(0), sql(1)) : undefined;
    checkComparable(type.item, false);
    const each = scope.variable();
    return when(`${sql(1)} IS NOT NULL`, `exists(${sql(0)}, ${each} -> ${each} <=> ${sql(1)})`);
  },
  'struct_pack row': ({ result, sql }) =>
    result.kind === 'struct'
      ? call('named_struct', ...result.fields.flatMap(({ name }, at) => [sparkText(fieldName(name, at)), sql(at)]))
      : undefined,
  'struct_extract struct_extract_at': field,
  map: ({ all, count, result }) => (count > 0 ? call('map_from_arrays', ...all()) : cast('map()', sparkType(result))),
  'map_keys map_values map_entries map_from_entries': ({ tree, all }) => call(tree.name, ...all()),
  map_extract_value: ({ all }) => call('try_element_at', ...all()),
  'least greatest': extreme,
};
