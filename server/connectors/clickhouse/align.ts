// Parts can go only into a table with the same columns, indexes and projections. When a colleague has changed those
// of the target in a way that does not matter to the load, its own tables are given the same change.
import { findTable, type Table } from './catalog';
import type { Connection } from './connection';
import { identifier, NAME, tableSql, unquote, type TableName } from './sql';
import { runDefinition } from './staging';

type Element = { kind: string; name: string; sql: string };

function elementsOf({ stored }: Table): Element[] {
  return (stored?.elements ?? []).flatMap((sql) => {
    const [, keyword, name = ''] = new RegExp(`^(?:(INDEX|PROJECTION|CONSTRAINT) )?(${NAME})`, 's').exec(sql) ?? [];
    if (keyword === 'CONSTRAINT') return [];
    return { kind: keyword ?? 'COLUMN', name: unquote(name), sql: keyword ? sql : `COLUMN ${sql}` };
  });
}

const isSame = (a: Element) => (b: Element) =>
  a.kind === b.kind && a.name === b.name && (a.kind === 'COLUMN' || a.sql === b.sql);

/** What `model` has and `table` lacks, as commands of an ALTER. */
export function additions(table: Table, model: Table): string[] {
  const own = elementsOf(table);
  return elementsOf(model)
    .filter((element) => !own.some(isSame(element)))
    .map(({ sql }) => `ADD ${sql}`);
}

/** The `fixed` columns keep their types, so that the server refuses the parts if those are not the model's. */
export async function align(
  connection: Connection,
  name: TableName,
  model: Table,
  fixed: string[] = [],
): Promise<void> {
  const table = await findTable(connection, name);
  if (!table) return;
  const wanted = elementsOf(model);
  const typeIn = ({ columns }: Table, column: string) => columns.find((each) => each.name === column)?.type;
  // Converting a column could fail part of the way, and leave parts that cannot be read. It gets its default instead.
  const isRetyped = ({ kind, name }: Element) =>
    kind === 'COLUMN' && !fixed.includes(name) && typeIn(table, name) !== typeIn(model, name);
  const own = elementsOf(table);
  const stays = (element: Element) => wanted.some(isSame(element)) && !isRetyped(element);
  const drops = own
    .filter((element) => !stays(element))
    // Indexes and projections, which are declared last, depend on columns.
    .toReversed()
    .map(({ kind, name }) => `DROP ${kind} ${identifier(name)}`);
  const staying = own.filter(stays);
  const adds = wanted.filter((element) => !staying.some(isSame(element))).map(({ sql }) => `ADD ${sql}`);
  for (const commands of [drops, adds])
    if (commands.length > 0) await runDefinition(connection, `ALTER TABLE ${tableSql(name)} ${commands.join(', ')}`);
}
