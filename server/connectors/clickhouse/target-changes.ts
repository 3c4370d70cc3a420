// Compares a table with what it was when the load was planned, and names the changes that the plan cannot survive.
import { targetChanged } from '@/server/connectors/load-errors';
import { CLAUSES, findTable, type Table, type TableColumn } from './catalog';
import { formatTableName } from './sql';
import type { Place } from './target';
import { findViews, type Views } from './views';
import type { WritePlan } from './writer';

const KEYS = ['partitionBy', 'primaryKey', 'orderBy'] as const;
const isComputed = ({ defaultKind }: TableColumn) => ['MATERIALIZED', 'ALIAS'].includes(defaultKind);

/** Of the columns that rows were converted and checked for. Those that the load adds may be missing. */
export function columnChanges(planned: TableColumn[], now: Table, added: TableColumn[] = []): string[] {
  return planned.flatMap((column) => {
    const found = now.columns.find(({ name }) => name === column.name);
    if (!found) return added.some(({ name }) => name === column.name) ? [] : `"${column.name}" is gone`;
    if (found.type !== column.type) return `"${column.name}" is now ${found.type}, not ${column.type}`;
    return isComputed(found) && !isComputed(column) ? `"${column.name}" is now ${found.defaultKind}` : [];
  });
}

function engineChanges({ definition: before }: Table, { definition: now }: Table): string[] {
  return [
    ...(before.engine === now.engine ? [] : [`its engine is now ${now.engine}, not ${before.engine}`]),
    ...KEYS.filter((key) => before[key] !== now[key]).map((key) => `its ${CLAUSES[key]} is now ${now[key] ?? 'empty'}`),
  ];
}

/** The server checks constraints on INSERT, and not when parts are moved in. */
function newConstraints(before: Table, now: Table): string[] {
  const known = before.stored?.elements;
  return (now.stored?.elements ?? [])
    .filter((element) => element.startsWith('CONSTRAINT ') && known && !known.includes(element))
    .map((element) => `it has a new ${element}`);
}

function viewChanges(before: Views, now: Views): string[] {
  if (now.obstacle) return [now.obstacle.replace(/^The/, 'the')];
  const changes = now.staged.flatMap(({ name, query, into }) => {
    const planned = before.staged.find((view) => view.name === name);
    if (!planned) return `the materialized view ${name} now reads it`;
    const isSame =
      JSON.stringify(planned.query) === JSON.stringify(query) &&
      formatTableName(planned.into) === formatTableName(into);
    return isSame && viewTableChanges(planned.into, into).length === 0
      ? []
      : `the materialized view ${name} or its table was altered`;
  });
  const dropped = before.staged.filter(({ name }) => !now.staged.some((view) => view.name === name));
  return [...changes, ...dropped.map(({ name }) => `the materialized view ${name} is gone`)];
}

/** Of a table that a materialized view writes to. */
export function viewTableChanges(before: Table, now: Table): string[] {
  return [...columnChanges(before.columns, now), ...engineChanges(before, now), ...newConstraints(before, now)];
}

/** Gives the place's table as it is now, unless it has changed in a way that matters. */
export async function inspectAgain(plan: WritePlan, place: Place): Promise<Table> {
  const { columns, strategy } = plan;
  const connection = plan.connection.at(place.address);
  const now = await findTable(connection, place.name);
  if (!now) throw targetChanged(formatTableName(place.name), ['it was dropped']);
  const sent = columns.sent.map(({ target }) => target);
  const changes = columnChanges(sent, now, columns.added);
  if (place.table) changes.push(...engineChanges(place.table, now));
  // Another has created it. The server spells keys its own way, and will itself refuse parts whose keys differ.
  else if (now.engine !== columns.table.engine) changes.push(`it was created as ${now.engine}`);
  // An INSERT obeys whatever views and constraints there are.
  if (strategy.method !== 'direct') {
    changes.push(...viewChanges(place.views, await findViews(connection, now)));
    if (place.table) changes.push(...newConstraints(place.table, now));
  }
  if (changes.length > 0) throw targetChanged(formatTableName(place.name), changes);
  return now;
}

export async function recheckTarget(plan: WritePlan): Promise<void> {
  const { table, name, places } = plan.target;
  // Whether a table has been created meanwhile is found out by the rename that creates it.
  if (!table) return;
  if (places[0].address) {
    const now = await findTable(plan.connection, name);
    const changes = now ? engineChanges(table, now) : ['it was dropped'];
    if (now && now.views.length > table.views.length) changes.push('a materialized view now reads it');
    if (changes.length > 0) throw targetChanged(formatTableName(name), changes);
  }
  for (const place of places) await inspectAgain(plan, place);
}
