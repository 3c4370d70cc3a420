// Rows going into and out of a table, past its defaults, keys, constraints and triggers.
import { raise, unsupported } from '../sql-error';
import { columnAt, evaluate, type Row } from '../tsql/scope';
import { assign, fitExact } from '../values/convert';
import type { Type, Value } from '../values/types';
import { int } from '../wire/bytes';
import type { Session } from './session';
import type { Constraint, Table, TableColumn, Trigger } from './table';

/** Undefined asks for the default. */
export type Given = { type: Type; value: Value } | undefined;

const isVersion = ({ type }: TableColumn) => type.name === 'timestamp';

/** The columns that a statement names, or that it stands for by naming none. */
export function givenColumns(table: Table, names: string[] | undefined): TableColumn[] {
  if (table.view) unsupported('changes to a view');
  if (!names) return table.columns.filter((column) => !column.identity && !column.computed && !isVersion(column));
  const columns = names.map((name) => table.columns[columnAt(table.columns, [name])] as TableColumn);
  columns.forEach((column, index) => {
    if (columns.indexOf(column) < index)
      raise(
        264,
        `The column name '${column.name}' is specified more than once in the SET clause or column list of an INSERT.`,
      );
    if (column.computed)
      raise(
        271,
        `The column "${column.name}" cannot be modified because it is either a computed column or is the result of a UNION operator.`,
      );
    if (isVersion(column)) raise(273, 'Cannot insert an explicit value into a timestamp column.');
  });
  return columns;
}

function trimmed(value: Value, { name, size }: Type): Value {
  if (size === Infinity) return value;
  if (name === 'varchar' && typeof value === 'string') return value.replace(/(?<=[^]) +$/, '');
  const isBytes = name === 'varbinary' && Buffer.isBuffer(value);
  return isBytes ? value.subarray(0, Math.max(1, value.findLastIndex(Boolean) + 1)) : value;
}

/** Converts the given cells, and fills in what the server computes. */
function complete(session: Session, table: Table, cells: Given[]): Row {
  const { columns, name } = table;
  const row = columns.map((column, index) => {
    if (isVersion(column)) return int(8, ++session.server.rowVersion).reverse();
    let cell = cells[index] ?? (column.default && evaluate(column.default.value, session));
    if (column.numbering) {
      const { seed, step } = column.numbering;
      const next = table.lastIdentity === undefined ? seed : table.lastIdentity + step;
      cell ??= { type: column.type, value: fitExact(next, 0, column.type) };
      // No rollback takes a number back.
      if (typeof cell.value === 'bigint' && cell.value > next - step) table.lastIdentity = cell.value;
    }
    const value = cell ? assign(cell.value, cell.type, column.type, `table '${name}', column '${column.name}'`) : null;
    if (value === null && !column.nullable)
      raise(
        515,
        `Cannot insert the value NULL into column '${column.name}', table '${name}'; column does not allow nulls.`,
      );
    return column.trims ? trimmed(value, column.type) : value;
  });
  return row.map(
    (value, index) =>
      columns[index]?.computed?.({ session, columns }).get(row) ?? (columns[index]?.computed ? null : value),
  );
}

function file(table: Table, row: Row, isPresent: boolean): void {
  table.rows[isPresent ? 'add' : 'delete'](row);
  for (const { kind, rows, columns } of table.indexes)
    if (kind !== 'plain') rows[isPresent ? 'set' : 'delete'](table.keyAt(columns, row), row);
}

function add(session: Session, table: Table, row: Row): void {
  for (const { name, kind, rows, columns } of table.indexes) {
    const other = kind !== 'plain' && rows.get(table.keyAt(columns, row));
    if (!other) continue;
    session.transaction.lockRow(other);
    raise(
      2627,
      `Violation of ${kind.toUpperCase()} KEY constraint '${name}'. Cannot insert duplicate key in object '${table.schema}.${table.name}'. The duplicate key value is (${columns.map((place) => row[place]).join(', ')}).`,
    );
  }
  file(table, row, true);
  session.transaction.added.add(row);
  session.onUndo(() => file(table, row, false));
}

function breaking(session: Session, table: Table, { condition, reference }: Constraint, rows: Row[]): Row[] {
  const holds = condition?.({ session, columns: table.columns });
  if (!reference) return rows.filter((row) => holds?.(row) === false);
  const { parent, from, to } = reference;
  const keys = new Set([...parent.rows].map((row) => parent.keyAt(to, row)));
  return rows.filter((row) => from.every((place) => row[place] !== null) && !keys.has(table.keyAt(from, row)));
}

const conflict = ({ name, reference }: Constraint) =>
  raise(547, `The statement conflicted with the ${reference ? 'FOREIGN KEY' : 'CHECK'} constraint "${name}".`);

function checkConstraints(session: Session, table: Table, rows: Row[]): void {
  for (const constraint of table.constraints)
    if (constraint.isEnabled && breaking(session, table, constraint, rows).length > 0) conflict(constraint);
}

/** Runs the triggers of one kind, and says whether there are any. None sets itself off. */
export function fire(session: Session, table: Table, kind: Pick<Trigger, 'event' | 'isInstead'>, rows: Row[]): boolean {
  const { named, firing } = session;
  const due = table.triggers.filter(
    (each) => each.isEnabled && each.event === kind.event && each.isInstead === kind.isInstead && each !== firing,
  );
  session.named = new Map([[kind.event === 'INSERT' ? 'inserted' : 'deleted', { columns: table.columns, rows }]]);
  try {
    for (session.firing of due) session.firing.body.forEach((statement) => statement(session));
  } finally {
    Object.assign(session, { named, firing });
  }
  return due.length > 0;
}

export function insertRows(
  session: Session,
  table: Table,
  columns: TableColumn[],
  given: Given[][],
  skips = { constraints: false, triggers: false },
): number {
  const places = table.columns.map((column) => columns.indexOf(column));
  const offered = given.map((cells) =>
    complete(
      session,
      table,
      places.map((place) => cells[place]),
    ),
  );
  if (!skips.triggers && fire(session, table, { event: 'INSERT', isInstead: true }, offered)) return offered.length;
  const rows = offered.filter((row) => {
    const isIgnored = table.indexes.some(
      (index) => index.ignoresDuplicates && index.rows.has(table.keyAt(index.columns, row)),
    );
    if (!isIgnored) add(session, table, row);
    return !isIgnored;
  });
  if (skips.constraints) for (const constraint of table.constraints) session.set(constraint, { isTrusted: false });
  else checkConstraints(session, table, rows);
  if (!skips.triggers) fire(session, table, { event: 'INSERT', isInstead: false }, rows);
  return rows.length;
}

/** Each row gets new values by place, or with none is deleted. */
export function changeRows(session: Session, table: Table, changes: [Row, Map<number, Given> | undefined][]): void {
  for (const [row] of changes) {
    file(table, row, false);
    session.onUndo(() => file(table, row, true));
  }
  const rows = changes.flatMap(([row, cells]) =>
    cells
      ? [
          complete(
            session,
            table,
            table.columns.map(({ type }, place) => cells.get(place) ?? { type, value: row[place] ?? null }),
          ),
        ]
      : [],
  );
  for (const row of rows) add(session, table, row);
  checkConstraints(session, table, rows);
  for (const { child, constraint } of session.database.childrenOf(table)) {
    const orphans = constraint.isEnabled ? breaking(session, child, constraint, [...child.rows]) : [];
    if (orphans.length > 0 && rows.length > 0 && constraint.reference?.cascadesUpdates)
      unsupported('a cascading update');
    if (orphans.length > 0 && !constraint.reference?.cascades) conflict(constraint);
    if (orphans.length > 0)
      changeRows(
        session,
        child,
        orphans.map((row) => [row, undefined]),
      );
  }
}
