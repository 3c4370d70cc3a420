// Joins, which are also what DuckDB makes of subqueries.
import { pythonText } from '@/server/engines/spark/python';
import type { Join } from './bound-plan';
import { compare, condition, translate } from './expressions';
import {
  column,
  extend,
  freeNames,
  named,
  scopeOf,
  select,
  settled,
  sqlText,
  chained,
  type Frame,
  type Setting,
} from './frame';
import { when } from './spelling';
import { scalar } from './types';
import { refuse } from './untranslatable';
import type { Value } from './value';

const KINDS: Record<string, string> = {
  ...{ INNER: 'inner', LEFT: 'left', RIGHT: 'right', FULL: 'full', OUTER: 'full' },
  ...{ SEMI: 'semi', ANTI: 'anti', SINGLE: 'left' },
};
const TRUE: Value = { sql: 'true', type: scalar('BOOLEAN') };

function joined({ script }: Setting, left: Frame, right: Frame, kind: string, tests: Value[]): Frame {
  const other = named(script, right, 'other').start;
  const on = column(tests.map(({ sql }) => sql).join(' AND ') || 'true');
  const frame =
    kind === 'inner' && tests.length === 0
      ? chained(left, 'crossJoin', other)
      : chained(left, 'join', other, on, pythonText(kind));
  if (kind === 'semi' || kind === 'anti') return frame;
  return { ...frame, names: [...left.names, ...right.names], columns: [...left.columns, ...right.columns] };
}

/**
 * Adds whether `IN` or `EXISTS` holds. With no match, `IN` is NULL if the value is or the subquery has one, and the
 * subquery has any rows. The other conditions tie the subquery to its outer row.
 */
function marked(setting: Setting, join: Join, left: Frame, subquery: Frame): Frame {
  const conditions = join.conditions ?? [];
  const tested = conditions.filter(({ comparison }) => comparison !== 'COMPARE_NOT_DISTINCT_FROM');
  if (tested.length > 1 || tested.some(({ comparison }) => comparison !== 'COMPARE_EQUAL'))
    refuse('ANY, ALL, or IN with several columns');
  const right = named(setting.script, subquery, 'subquery');
  const free = freeNames(left.names);
  const pairs = conditions.map((each) => ({
    ...each,
    own: translate(each.left, scopeOf(setting, left)),
    other: translate(each.right, scopeOf(setting, right)),
  }));
  /** Joins the distinct keys of the subquery on, with a last column that is not NULL where they match. */
  function lookUp(frame: Frame, keys: typeof pairs, last: Value, merge: (rows: Frame) => Frame) {
    const items = [
      ...keys.map(({ other }) => ({ value: other, name: free('key') })),
      { value: last, name: free('found') },
    ];
    const rows = merge(select(right, items));
    const tests = keys.map(({ comparison, own }, index) => compare(comparison, own, rows.columns[index] ?? own));
    return { frame: joined(setting, frame, rows, 'left', tests), found: rows.columns.at(-1)?.sql };
  }
  const hit = lookUp(left, pairs, TRUE, (rows) => chained(rows, 'distinct'));
  let [frame, mark] = [hit.frame, `${hit.found} IS NOT NULL`];
  const test = pairs.find(({ comparison }) => comparison === 'COMPARE_EQUAL');
  if (test) {
    const nulls = lookUp(
      frame,
      pairs.filter((pair) => pair !== test),
      condition(`${test.other.sql} IS NULL`),
      (rows) => {
        const [keys, last] = [rows.names.slice(0, -1), rows.names.at(-1)];
        const any = chained(
          chained(rows, 'groupBy', ...keys.map(pythonText)),
          'agg',
          column(`bool_or(${last}) AS ${last}`),
        );
        return keys.length > 0 ? any : chained(any, 'where', sqlText(`${last} IS NOT NULL`));
      },
    );
    frame = nulls.frame;
    mark = `CASE WHEN ${mark} THEN true WHEN ${nulls.found} IS NULL OR NOT (${nulls.found} OR ${test.own.sql} IS NULL) THEN false END`;
  }
  return extend({ ...frame, columns: left.columns }, [{ value: condition(mark), name: 'holds' }]);
}

/** A subquery that stands for a value may have only one row for each outer row. */
function atMostOne(setting: Setting, join: Join, right: Frame): Frame {
  const keys = (join.conditions ?? []).map((each) => translate(each.right, scopeOf(setting, right)).sql);
  const count = {
    sql: `count(1) OVER (${keys.length > 0 ? `PARTITION BY ${keys.join(', ')}` : ''})`,
    type: scalar('BIGINT'),
  };
  const counted = extend(right, [{ value: count, name: 'matches' }]);
  const one = when(
    `${counted.columns.at(-1)?.sql} > 1`,
    "raise_error('A subquery that stands for a value gave more than one row')",
    'true',
  );
  return { ...chained(counted, 'where', sqlText(one)), columns: right.columns };
}

export function translateJoin(setting: Setting, join: Join, left: Frame, other: Frame): Frame {
  const { join_type: type = 'INNER' } = join;
  if (type === 'MARK') return marked(setting, join, left, other);
  const kind = KINDS[type] ?? refuse(`a ${type} join`);
  const apart = (frame: Frame) =>
    frame.names.some((name) => left.names.includes(name)) ? settled(frame, undefined, left.names) : frame;
  const right = apart(type === 'SINGLE' ? atMostOne(setting, join, other) : other);
  const both = scopeOf(setting, left, right);
  const tests = [
    ...(join.conditions ?? []).map((each) =>
      compare(each.comparison, translate(each.left, both), translate(each.right, { ...both, columns: right.columns })),
    ),
    ...[join.condition, join.predicate].flatMap((tree) => (tree ? [translate(tree, both)] : [])),
  ];
  return joined(setting, left, right, kind, tests);
}
