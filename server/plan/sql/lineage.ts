import type { Column } from '@/lib/types/column';
import {
  expressionsIn,
  findNamed,
  foldName,
  type Expression,
  type ExpressionOf,
  type Query,
  type Select,
  type Table,
} from './ast';

export type Input = { alias: string; columns: Column[] };

/** A column of one of a node's inputs. */
export type InputColumn = { alias: string; column: Column };

/** `same`: each value is a parent's value, unchanged. */
export type Traced = { name: string; parents: InputColumn[]; same: boolean };

type Relation = { name: string; columns: Traced[] };

/** What a FROM clause offers: its tables by name, and what `*` stands for. */
export type Scope = { relations: Relation[]; all: Traced[] };

class Untraceable extends Error {}

/** Where each output column comes from. For SQL too unusual to follow it is a guess by name, and never `same`. */
export function traceLineage(query: Query, inputs: Input[], output: Column[]): Traced[] {
  const tables = relationsOf(inputs);
  try {
    const traced = traceQuery(query, tables);
    if (traced.length === output.length) return traced;
  } catch (error) {
    if (!(error instanceof Untraceable)) throw error;
  }
  const all = tables.flatMap((table) => table.columns);
  return output.map(({ name }) => {
    const namesakes = all.filter((column) => foldName(column.name) === foldName(name));
    return merge(name, namesakes.length > 0 ? namesakes : all, false);
  });
}

/** For a FROM clause that holds only inputs and joins of them. */
export function scopeOf(from: Table, inputs: Input[]): Scope {
  return traceTable(from, relationsOf(inputs));
}

/** The column that a reference names. It is not `same` when the reference goes on into a struct's field. */
export function resolveColumn(scope: Scope, names: string[]): Traced | undefined {
  const [first = '', second = ''] = names;
  const qualified = names.length > 1 ? findNamed(findNamed(scope.relations, first)?.columns ?? [], second) : undefined;
  const column = qualified ?? findNamed(scope.all, first);
  return column && { ...column, same: column.same && names.length === (qualified ? 2 : 1) };
}

function relationsOf(inputs: Input[]): Relation[] {
  return inputs.map(({ alias, columns }) => ({
    name: alias,
    columns: columns.map((column) => ({ name: column.name, parents: [{ alias, column }], same: true })),
  }));
}

function merge(name: string, columns: Traced[], same = columns.every((column) => column.same)): Traced {
  return { name, parents: [...new Set(columns.flatMap((column) => column.parents))], same };
}

function renamed(columns: Traced[], names: string[] = []): Traced[] {
  return columns.map((column, index) => ({ ...column, name: names[index] ?? column.name }));
}

function traceQuery(query: Query, outer: Relation[]): Traced[] {
  const tables = query.cte_map.map.reduce(
    (visible, { key, value }) => [
      { name: key, columns: renamed(traceQuery(value.query.node, visible), value.aliases) },
      ...visible,
    ],
    outer,
  );
  if (query.type === 'SELECT_NODE') return traceSelect(query, tables);
  if (query.type !== 'SET_OPERATION_NODE') throw new Untraceable();
  const [left, right] = [traceQuery(query.left, tables), traceQuery(query.right, tables)];
  const byName = query.setop_type === 'UNION_BY_NAME';
  const merged = left.map((column, index) => {
    const other = byName ? findNamed(right, column.name) : right[index];
    return other ? merge(column.name, [column, other]) : column;
  });
  return byName ? [...merged, ...right.filter(({ name }) => !findNamed(left, name))] : merged;
}

function traceSelect(select: Select, tables: Relation[]): Traced[] {
  const scope = traceTable(select.from_table, tables);
  const output: Traced[] = [];
  const trace = (name: string, expression: Expression): Traced => {
    const read = expressionsIn(expression).flatMap((part) => {
      if (part.class === 'SUBQUERY') return traceQuery(part.subquery.node, tables);
      if (part.class === 'STAR') return scope.all;
      if (part.class !== 'COLUMN_REF') return [];
      // An alias from earlier in the list may be used like a column.
      return (
        resolveColumn(scope, part.column_names) ??
        resolveColumn({ relations: [], all: output }, part.column_names) ??
        []
      );
    });
    return merge(name, read, expression.class === 'COLUMN_REF' && read[0]?.same === true);
  };
  for (const item of select.select_list) {
    if (item.class === 'STAR') output.push(...traceStar(item, scope, trace));
    else if (expressionsIn(item).some((part) => part.class === 'STAR' && part.columns)) throw new Untraceable();
    else output.push(trace(item.alias || (item.class === 'COLUMN_REF' && item.column_names.at(-1)) || '', item));
  }
  return output;
}

function traceStar(
  star: ExpressionOf<'STAR'>,
  scope: Scope,
  trace: (name: string, expression: Expression) => Traced,
): Traced[] {
  const columns = star.relation_name ? findNamed(scope.relations, star.relation_name)?.columns : scope.all;
  if (!columns || star.columns || star.expr || star.qualified_exclude_list?.length) throw new Untraceable();
  return columns.flatMap((column) => {
    const isIt = (name: string) => foldName(name) === foldName(column.name);
    const replacement = star.replace_list.find(({ key }) => isIt(key));
    if (replacement) return trace(replacement.key, replacement.value);
    const name = star.rename_list?.find(({ key }) => isIt(key.column))?.value ?? column.name;
    return star.exclude_list.some(isIt) ? [] : { ...column, name };
  });
}

function traceTable(table: Table, tables: Relation[]): Scope {
  const only = (name: string, traced: Traced[] | undefined): Scope => {
    if (!traced) throw new Untraceable();
    const columns = renamed(traced, table.column_name_alias);
    return { relations: [{ name: table.alias || name, columns }], all: columns };
  };
  switch (table.type) {
    case 'EMPTY':
      return { relations: [], all: [] };
    case 'BASE_TABLE':
      return only(table.table_name, tables.find(({ name }) => foldName(name) === foldName(table.table_name))?.columns);
    case 'SUBQUERY':
      return only('', traceQuery(table.subquery.node, tables));
    case 'JOIN':
      return traceJoin(table, traceTable(table.left, tables), traceTable(table.right, tables));
    default:
      throw new Untraceable();
  }
}

function traceJoin(join: Extract<Table, { type: 'JOIN' }>, left: Scope, right: Scope): Scope {
  if (['SEMI', 'ANTI'].includes(join.join_type)) return left;
  const shared =
    join.ref_type === 'NATURAL'
      ? left.all.map(({ name }) => name).filter((name) => findNamed(right.all, name))
      : join.using_columns;
  const isShared = ({ name }: Traced) => shared.some((other) => foldName(other) === foldName(name));
  const merged = left.all.map((column) => {
    const other = isShared(column) && !['INNER', 'LEFT'].includes(join.join_type) && findNamed(right.all, column.name);
    return other ? merge(column.name, [column, other]) : column;
  });
  return {
    relations: [...left.relations, ...right.relations],
    all: [...merged, ...right.all.filter((column) => !isShared(column))],
  };
}
