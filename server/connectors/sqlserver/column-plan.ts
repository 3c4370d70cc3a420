// Which incoming column goes into which of the table's, and what its values must be to get there unchanged.
import { MillraceError } from '@/lib/errors';
import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { columnNamed, findByName, matchColumns, type TargetColumn } from '@/server/connectors/match-columns';
import type { ValueCheck } from '@/server/connectors/sink';
import { NOT_NULL, valueChecks, type Conversion } from '@/server/connectors/value-checks';
import type { Table, TableColumn } from './catalog';
import { conversionTo } from './conversions';
import { addedColumns, checkGivenTypes, newColumns, type CollationFinder } from './new-table';
import { formatTargetName, recreates, type Target } from './target';

export interface SentColumn {
  incoming: Column;
  target: TableColumn;
  conversion: Conversion;
  /** A NULL takes the column's default. */
  fillsNulls: boolean;
}

export interface ColumnPlan {
  /** The table as it is, unless the load makes it. */
  kept?: Table;
  sent: SentColumn[];
  /** Those that the kept table must be given. */
  added: TableColumn[];
  /** An upsert's keys, or the primary key of a table that is made. */
  keys: SentColumn[];
  checks: ValueCheck[];
  warnings: string[];
}

function sentColumn(incoming: Column, target: TableColumn, table: string, keepNulls: boolean): SentColumn {
  const where = `"${target.name}" in ${table}`;
  if (target.encrypted)
    throw new MillraceError(`${where} uses Always Encrypted, which the driver lacks. Leave the column out.`);
  const conversion = conversionTo(target, parseType(incoming.type));
  if (!conversion)
    throw new MillraceError(
      `${where} is ${target.type}, which cannot take ${incoming.type} values. Change their type first, or leave the column out.`,
    );
  const fillsNulls = !keepNulls && target.default !== undefined;
  // A default that sp_bindefault gave it is no expression, but a whole CREATE DEFAULT.
  if (fillsNulls && !target.default?.startsWith('('))
    throw new MillraceError(
      `The default of ${where} cannot be read. Keep NULLs, or grant VIEW DEFINITION on the table and make the default a constraint.`,
      { field: 'keepNulls' },
    );
  return { incoming, target, conversion, fillsNulls };
}

function keysOf(sent: SentColumn[], names: string[], table: string): SentColumn[] {
  const named = sent.map((column) => ({ name: column.target.name, column }));
  const keys = names.map((name) => {
    const found = findByName(named, name);
    if (found) return found.column;
    throw new MillraceError(`The key "${name}" is not among the columns that are written to ${table}.`, {
      field: 'keys',
    });
  });
  return [...new Set(keys)];
}

function checkMayAlter(table: string, sent: SentColumn[], added: TableColumn[]): void {
  const identity = sent.find(({ target }) => target.identity)?.target;
  if (identity)
    throw new MillraceError(
      `Keeping the values of the identity column "${identity.name}" takes ALTER on ${table}, which this user lacks. Grant it, or turn off "keepIdentity".`,
      { field: 'keepIdentity' },
    );
  if (added[0])
    throw new MillraceError(`Adding "${added[0].name}" takes ALTER on ${table}, which this user lacks.`, {
      field: 'newColumns',
    });
}

export function useOf(column: TableColumn, { keepIdentity }: SqlServerWriteSettings): TargetColumn['use'] {
  const { generated, identity, nullable, default: fallback } = column;
  if (generated || (identity && !keepIdentity)) return 'computed';
  return identity || nullable || fallback !== undefined ? 'optional' : 'required';
}

export async function planColumns(
  columns: Column[],
  target: Target,
  settings: SqlServerWriteSettings,
  collationNamed: CollationFinder,
): Promise<ColumnPlan> {
  const name = formatTargetName(target);
  const kept = recreates(settings) ? undefined : target.table;
  if (kept) checkGivenTypes(columns, { name, columns: kept.columns }, settings);
  const all = kept?.columns ?? (await newColumns(columns, settings, collationNamed));
  const usable = all.map((column) => ({ ...column, use: useOf(column, settings) }));
  const match = matchColumns(columns, { name, columns: usable }, settings.newColumns);
  const added = await addedColumns(match.added, settings, collationNamed);

  const sent = [
    ...match.pairs,
    ...added.map((column) => ({ incoming: columnNamed(columns, column.name, 'newColumns'), target: column })),
  ].map((pair) => sentColumn(pair.incoming, pair.target, name, settings.keepNulls));
  if (kept && !kept.mayAlter) checkMayAlter(name, sent, added);

  const keyNames = settings.keys.length > 0 ? settings.keys : (kept?.primaryKey ?? []);
  return {
    kept,
    sent,
    added,
    keys: kept && settings.mode !== 'upsert' ? [] : keysOf(sent, keyNames, name),
    checks: sent.flatMap(({ incoming, target: { nullable, type }, conversion, fillsNulls }) =>
      valueChecks(incoming.name, [...(nullable || fillsNulls ? [] : [NOT_NULL]), ...conversion.rules], {
        table: name,
        type,
      }),
    ),
    warnings: match.warnings,
  };
}
