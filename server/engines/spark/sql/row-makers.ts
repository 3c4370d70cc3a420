// Operators that make rows: VALUES, unnest and range.
import type { Bound, BoundValue, Join, TableFunction } from './bound-plan';
import { literal, textOf } from './constants';
import { translate } from './expressions';
import { frameOf, freeNames, scopeOf, sqlText, chained, type Frame, type Setting } from './frame';
import { call, sparkName } from './spelling';
import { dataTypeOf } from './types';
import { refuse } from './untranslatable';
import type { Value } from './value';

export const ONE_ROW = frameOf('spark.range(0, 1, 1, 1)', [{ name: 'id', type: 'BIGINT' }]);

/** Adds a row for each of the generator's, with columns of these types. */
function generated(frame: Frame, generator: string, made: { name: string; type: Value['type'] }[]): Frame {
  const free = freeNames(frame.names);
  const names = made.map(({ name }) => free(name));
  const as = names.length === 1 ? names.map(sparkName).join('') : `(${names.map(sparkName).join(', ')})`;
  return {
    ...chained(frame, 'selectExpr', '"*"', sqlText(`${generator} AS ${as}`)),
    names: [...frame.names, ...names],
    columns: [...frame.columns, ...made.map(({ type }, index) => ({ sql: sparkName(names[index] ?? ''), type }))],
  };
}

/** Lists are unnested side by side, and a shorter one is filled up with NULLs. */
export function unnested(frame: Frame, lists: Value[], wanted: (index: number) => string | undefined): Frame {
  const made = lists.map(({ type }, index) => ({
    name: wanted(index) ?? 'item',
    type: type.kind === 'list' ? type.item : refuse('unnest of something other than a list'),
  }));
  const filled = lists.map(({ sql }) => (sql.startsWith('array(') ? sql : call('coalesce', sql, 'array()')));
  return generated(
    frame,
    lists.length === 1 ? call('explode', lists[0]?.sql ?? '') : call('inline', call('arrays_zip', ...filled)),
    made,
  );
}

export function translateValues(setting: Setting, input: Frame, rows: Bound[][]): Frame {
  const scope = scopeOf(setting, input);
  const values = rows.map((row) => row.map((tree) => translate(tree, scope)));
  const structs = values.map((row) => call('named_struct', ...row.flatMap(({ sql }, at) => [`'c${at}'`, sql])));
  const made = (values[0] ?? []).map(({ type }, index) => ({ name: `col${index}`, type }));
  const frame = generated(input, call('inline', call('array', ...structs)), made);
  return { ...frame, columns: frame.columns.slice(input.columns.length) };
}

export function translateTableFunction({
  name,
  parameters = [],
  children,
  column_indexes: used,
}: TableFunction): Frame {
  if (children.length > 0 || used.length > 1) refuse(`this use of the table function ${name}`);
  const [first] = parameters;
  const items = typeof first?.value === 'object' && 'children' in first.value ? first.value.children : undefined;
  if (name === 'unnest' && first && items) {
    const constantOf = (item: BoundValue) => {
      const text = textOf(item);
      return literal(text === undefined ? refuse('unnest of these constants') : text, dataTypeOf(item.type)).sql;
    };
    return unnested(
      { ...ONE_ROW, columns: [] },
      [{ sql: call('array', ...items.map(constantOf)), type: dataTypeOf(first.type) }],
      () => undefined,
    );
  }
  if (!['range', 'generate_series'].includes(name) || parameters.some(({ type }) => type.id !== 'BIGINT'))
    refuse(`the table function ${name}`);
  const given = parameters.map((each) => BigInt(textOf(each) ?? refuse(`${name} with a NULL`)));
  const [start = 0n, end = 0n, step = 1n] = given.length === 1 ? [0n, ...given] : given;
  const past = name === 'range' ? end : end + (step > 0 ? 1n : -1n);
  return frameOf(`spark.range(${start}, ${past}, ${step})`, [{ name: 'id', type: 'BIGINT' }]);
}

/** `FROM t, unnest(t.list)`, which the plan has as a subquery over the `outer` values. Undefined for any other. */
export function lateralUnnest(setting: Setting, join: Join, left: Frame, outer: Value[]): Frame | undefined {
  const [, plan] = join.children;
  if (plan.type !== 'LOGICAL_GET' || plan.name !== 'unnest' || plan.column_indexes.length > 1) return undefined;
  const [below] = plan.children;
  if (
    join.join_type !== 'INNER' ||
    below?.type !== 'LOGICAL_PROJECTION' ||
    below.children[0].type !== 'LOGICAL_DELIM_GET'
  )
    return undefined;
  const values = below.expressions.map((tree) => translate(tree, { ...scopeOf(setting, left), columns: outer }));
  const frame = unnested(left, values.slice(0, 1), () => undefined);
  return {
    ...frame,
    columns: [...frame.columns, ...(plan.projected_input ?? []).flatMap((index) => values[index] ?? [])],
  };
}
