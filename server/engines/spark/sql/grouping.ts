import { pythonText } from '@/server/engines/spark/python';
import { translateAggregate } from './aggregates';
import type { Aggregation } from './bound-plan';
import { literal } from './constants';
import { translateKey } from './expressions';
import { column, freeNames, itemSql, named, nameOf, referTo, scopeOf, select, chained } from './frame';
import type { Frame, Item, Setting } from './frame';
import { scalar } from './types';

function aggregated(frame: Frame, groups: Item[], measures: Item[]): Frame {
  const items = [...groups, ...measures];
  if (measures.length === 0 && groups.length > 0) return chained(select(frame, groups), 'distinct');
  const keys = groups.map((item) => (/^\w+$/.test(itemSql(item)) ? pythonText(item.name) : column(itemSql(item))));
  const sums = measures.length > 0 ? measures.map(itemSql) : ['count(1)'];
  return {
    ...chained(keys.length > 0 ? chained(frame, 'groupBy', ...keys) : frame, 'agg', ...sums.map(column)),
    names: measures.length > 0 ? items.map(({ name }) => name) : ['count(1)'],
    columns: items.map(referTo),
  };
}

/** Gives the groups, the measures, and then each `grouping(...)`. `wanted` has names by position. */
export function translateAggregation(
  setting: Setting,
  plan: Aggregation,
  input: Frame,
  wanted: Map<number, string>,
): Frame {
  const scope = scopeOf(setting, input);
  const free = freeNames([]);
  const groups = plan.groups.map((tree, index) => {
    const value = translateKey(tree, scope);
    return { value, name: free(wanted.get(index) ?? nameOf(input, value) ?? 'group') };
  });
  const measures = plan.expressions.map((tree, index) => ({
    value: translateAggregate(tree, scope),
    name: free(wanted.get(groups.length + index) ?? tree.name),
  }));
  const { grouping_sets: sets, grouping_functions: groupings } = plan;
  if (sets.length <= 1 && groupings.length === 0) return aggregated(input, groups, measures);

  const rows = named(setting.script, input, 'ungrouped');
  const flagNames = groupings.map(() => free('grouping'));
  return sets
    .map((set) => {
      const keys = groups.map((item, index) => ({
        ...item,
        value: set.includes(index) ? referTo(item) : literal(null, item.value.type),
      }));
      const flags = groupings.map((indexes, at) => {
        const bits = indexes.reduce((sum, index) => sum * 2 + Number(!set.includes(index)), 0);
        return { name: flagNames[at] ?? '', value: literal(String(bits), scalar('BIGINT')) };
      });
      const own = aggregated(
        rows,
        groups.filter((_, index) => set.includes(index)),
        measures,
      );
      return select(own, [...keys, ...measures.map((item) => ({ ...item, value: referTo(item) })), ...flags]);
    })
    .reduce((all, next) => chained(all, 'union', named(setting.script, next, 'subtotals').start));
}
