import { MillraceError } from '@/lib/errors';
import type { PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { columnNamed, findByName, matchColumns, type TargetColumn } from '@/server/connectors/match-columns';
import type { ValueCheck } from '@/server/connectors/sink';
import { NOT_NULL, UNCHANGED, valueChecks, type Conversion } from '@/server/connectors/value-checks';
import type { TableColumn } from './catalog';
import type { Read } from './connection';
import { encodingOf, withinRepertoire } from './encode';
import { newColumns } from './new-table';
import { repertoireRule } from './repertoire';
import { formatTableName } from './sql';
import { recreates, type Target } from './target';
import { parsePostgresType } from './types';

/** An incoming column, and the table's column that it fills. */
export type SentColumn = { incoming: Column; target: TableColumn; encoding: Conversion };

export interface ColumnPlan {
  /** The load makes the table. */
  creates: boolean;
  sent: SentColumn[];
  /** Those that a table which exists must be given. */
  added: TableColumn[];
  /** An upsert's keys, or the primary key of a table that is made. */
  keys: SentColumn[];
  checks: ValueCheck[];
  warnings: string[];
}

const refusesNull = ({ notNull, type }: TableColumn) => Boolean(notNull || type.notNull);

export function useOf(column: TableColumn, { keepIdentity }: PostgresWriteSettings): TargetColumn['use'] {
  if (column.generated || (column.sequence && !keepIdentity)) return 'computed';
  return refusesNull(column) && !column.hasDefault ? 'required' : 'optional';
}

export async function planColumns(
  read: Read,
  columns: Column[],
  settings: PostgresWriteSettings,
  target: Target,
): Promise<ColumnPlan> {
  const name = formatTableName(target.name);
  const table = recreates(settings) ? null : target.table;
  for (const [index, given] of target.given.entries())
    checkGivenType(given, `columnTypes.${index}`, columns, table?.columns, name);

  const existing = table?.columns.map((column) => ({ ...column, use: useOf(column, settings) }));
  const match = existing
    ? matchColumns(columns, { name, columns: existing }, settings.newColumns)
    : { pairs: [], added: columns, warnings: [] };
  const made = await newColumns(read, match.added, target.given);
  const pairs = [
    ...match.pairs,
    ...made.map((column) => ({ incoming: columnNamed(columns, column.name, 'table'), target: column })),
  ];
  const repertoire = await repertoireRule(read, target.server);
  const sent = pairs.map((pair) => ({
    ...pair,
    encoding: withinRepertoire(encodingFor(pair.incoming, pair.target, target), pair.incoming.type, repertoire),
  }));

  const primary = table?.uniqueKeys.find((key) => key.primary)?.columns ?? [];
  const keyNames = table && settings.mode !== 'upsert' ? [] : settings.keys.length > 0 ? settings.keys : primary;
  const named = sent.map((column) => ({ name: column.target.name, column }));
  const keys = [...new Set(keyNames.map((key) => columnNamed(named, key, 'keys').column))];

  return {
    creates: !table,
    sent,
    added: table ? made : [],
    keys,
    checks: sent.flatMap(({ incoming, target: column, encoding: { rules } }) =>
      valueChecks(incoming.name, refusesNull(column) ? [NOT_NULL, ...rules] : rules, {
        table: name,
        type: column.type.declared,
      }),
    ),
    warnings: match.warnings,
  };
}

function checkGivenType(
  given: TableColumn,
  field: string,
  incoming: Column[],
  existing: TableColumn[] = [],
  table: string,
) {
  const actual = findByName(existing, given.name);
  if (!actual) columnNamed(incoming, given.name, `${field}.name`);
  else if (actual.type.declared !== given.type.declared)
    throw new MillraceError(
      `"${actual.name}" is ${actual.type.declared} in ${table}, but "columnTypes" says ${given.type.declared}.`,
      { field },
    );
}

function encodingFor({ name, type, origin }: Column, column: TableColumn, target: Target): Conversion {
  const to = parsePostgresType(column.type);
  // What PostgreSQL printed for a value of this very type. Two enums may share a name and not their labels.
  const isOwnText =
    type === 'VARCHAR' && origin?.connector === 'postgres' && origin.type === column.type.base && to.kind !== 'enum';
  const encoding = isOwnText ? UNCHANGED : encodingOf(parseType(type), to, target.server);
  if (encoding) return encoding;
  throw new MillraceError(
    `"${name}" is ${type}, which cannot go into ${column.type.declared} in ${formatTableName(target.name)}. Change its type first, or leave it out.`,
  );
}
