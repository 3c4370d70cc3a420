// Which changes to a table, made after a load was planned, the load cannot go on with.
import { UntouchedError } from '@/server/connectors/load-errors';
import type { Table, TableColumn } from './catalog';
import type { Layout } from './new-table';
import { blockingIndex, type WritePlan } from './write-plan';

const named = ({ columns }: Layout, name: string) => columns.find((column) => column.name === name);
const keyOf = ({ key }: Layout) => `(${key.map(({ name }) => name).join(', ')})`;

/** Clauses for what has happened to the table's kind, to its key and to these of its columns. */
export function layoutChanges(before: Layout, now: Layout, columns: TableColumn[]): string[] {
  return [
    ...(now.kind === before.kind ? [] : [`it became a ${now.kind} table`]),
    ...(keyOf(now) === keyOf(before) ? [] : [`its key became ${keyOf(now)}`]),
    ...columns.flatMap(({ name, type, nullable }) => {
      const found = named(now, name);
      if (!found) return [`it has no column "${name}"`];
      if (found.type.text !== type.text) return [`"${name}" became ${found.type.text}`];
      return nullable && !found.nullable ? [`"${name}" became NOT NULL`] : [];
    }),
  ];
}

/** Clauses for what keeps the planned rows from going into the table as it is now. */
export function changesThatMatter({ table, columns, byYql }: WritePlan, now: Table): string[] {
  const { sent, added, layout } = columns;
  const isStillToBeAdded = ({ name }: TableColumn) => added.some((each) => each.name === name) && !named(now, name);
  const required = now.columns.filter(
    ({ name, nullable, hasDefault }) => !nullable && !hasDefault && !sent.some((each) => each.name === name),
  );
  const index = !byYql && blockingIndex(now);
  // Where the table was missing, another's table of the other kind takes the rows as well as the planned one would.
  const planned = table ?? { ...layout, kind: now.kind };
  return [
    ...layoutChanges(
      planned,
      now,
      sent.filter((column) => !isStillToBeAdded(column)),
    ),
    ...required.map(({ name }) => `it needs a value for "${name}"`),
    ...(index ? [`it got the index "${index.name}", which BulkUpsert cannot keep up to date`] : []),
  ];
}

export function createdMeanwhile(path: string): UntouchedError {
  return new UntouchedError(`${path} already exists: it was created during this run.`);
}
