// Which value goes into which column, and what each row must pass first.
import { MillraceError } from '@/lib/errors';
import { formatCount } from '@/lib/format';
import type { YdbWriteSettings } from '@/lib/nodes/ydb-write';
import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { columnNamed, findByName, listNames, matchColumns } from '@/server/connectors/match-columns';
import type { ValueCheck } from '@/server/connectors/sink';
import { maxBytes } from '@/server/connectors/text-conversions';
import { NOT_NULL, onPart, valueChecks } from '@/server/connectors/value-checks';
import type { Table, TableColumn } from './catalog';
import { conversionInto } from './conversions';
import { checkColumnCount, givenType, newColumn, newLayout, type Layout } from './new-table';
import { columnType } from './types';

/** With no `sql` it is NULL in every row. */
export type SentColumn = TableColumn & { sql?: string };

export interface ColumnPlan {
  /** The table as it is, or as it is to be created. */
  layout: Layout;
  /** The key comes first. */
  sent: SentColumn[];
  /** Columns that the table has to be given. */
  added: TableColumn[];
  /** Columns that are not sent. A row that is there keeps its values in them. */
  omitted: TableColumn[];
  checks: ValueCheck[];
  warnings: string[];
}

/** Of the strings in a row. The rest of a row is small enough to fit in what these leave of YDB's limits. */
export const MAX_ROW_BYTES = { row: 48_000_000, column: 7_990_000 };
const MAX_CELL_BYTES = 16 << 20;
const MAX_KEY_BYTES = 1 << 20;

export const isVariable = ({ type }: TableColumn) => type.carrier === 'text' || type.carrier === 'bytes';

function sizeCheck(columns: SentColumn[], limit: number, what: string): ValueCheck[] {
  const sizes = columns
    .filter((column) => column.sql && isVariable(column))
    .map(({ sql }) => `coalesce(octet_length(${sql}), 0)`);
  const problem = `more than ${formatCount(limit)} bytes ${what}, which is more than YDB takes`;
  const advice = 'Shorten them, or send them to a rejects output.';
  return sizes.length > 0 ? [{ column: '', fails: `${sizes.join(' + ')} > ${limit}`, problem, advice }] : [];
}

function checkKeys(path: string, { key }: Layout, { keys, mode }: YdbWriteSettings, warnings: string[]): void {
  if (keys.length === 0 || (keys.length === key.length && keys.every((name) => findByName(key, name)))) return;
  const differs = `The key of ${path} is ${listNames(key)}, and YDB tells rows apart by that alone.`;
  if (mode === 'upsert') throw new MillraceError(`${differs} Give those as "keys", or none.`, { field: 'keys' });
  warnings.push(`${differs} "keys" is not used.`);
}

/** A load changes no column's type, not even by overwriting. */
function checkGivenTypes(incoming: Column[], path: string, table: Table | undefined, settings: YdbWriteSettings): void {
  const refuse = (message: string) => new MillraceError(message, { field: 'columnTypes' });
  const named = settings.columnTypes.map(({ name }) => columnNamed(incoming, name, 'columnTypes'));
  for (const [index, column] of named.entries()) {
    if (named.indexOf(column) < index) throw refuse(`"${column.name}" is given a type twice.`);
    const [given, found] = [givenType(column.name, settings), findByName(table?.columns ?? [], column.name)];
    if (found && found.type.text !== given?.text)
      throw refuse(
        `"${found.name}" is ${found.type.text} in ${path}, and not ${given?.text}. Drop the table, or remove the type.`,
      );
  }
}

export function planColumns(
  incoming: Column[],
  path: string,
  table: Table | undefined,
  settings: YdbWriteSettings,
): ColumnPlan {
  const warnings: string[] = [];
  checkGivenTypes(incoming, path, table, settings);
  const layout = table ?? newLayout(incoming, settings, warnings);
  const { key, kind } = layout;
  checkKeys(path, layout, settings, warnings);
  const [first] = key;
  const isGenerated = key.length === 1 && first?.name === settings.autoKeyName && first.type.name === 'Utf8';
  const generated = isGenerated && settings.mode !== 'upsert' && !findByName(incoming, first.name) ? first : undefined;

  const targets = layout.columns
    .filter((column) => column !== generated)
    .map((column) => {
      // A serial key that the table filled would differ in a batch that is sent again, and double its rows.
      const isOptional = !key.includes(column) && (column.nullable || column.hasDefault);
      return { ...column, use: isOptional ? ('optional' as const) : ('required' as const) };
    });
  const match = matchColumns(incoming, { name: path, columns: targets }, settings.newColumns);
  const added = match.added.map((column) => ({
    incoming: column,
    target: newColumn(column, kind, settings, warnings),
  }));
  if (added.length > 0) checkColumnCount(layout.columns.length + added.length);

  const checks: ValueCheck[] = [];
  const sent = [...match.pairs, ...added].map(({ incoming: { name, type }, target }): SentColumn => {
    const conversion = conversionInto(parseType(type), target.type);
    if (!conversion)
      throw new MillraceError(
        `"${name}" is ${type}, which cannot go into ${target.type.text} in ${path}. Change its type first.`,
      );
    const rules = [
      ...(target.nullable ? [] : [NOT_NULL]),
      ...conversion.rules,
      ...(isVariable(target) && kind === 'row' ? onPart(conversion.sql, [maxBytes(MAX_CELL_BYTES, 'bytes')]) : []),
    ];
    checks.push(...valueChecks(name, rules, { table: path, type: target.type.text }));
    if (target.type.name === 'JsonDocument')
      warnings.push(
        `"${target.name}" is a JsonDocument, in which YDB keeps numbers as doubles, and neither spacing nor order.`,
      );
    return { ...target, sql: conversion.sql(quoteName(name)) };
  });
  const placeInKey = ({ name }: TableColumn) => key.findIndex((part) => part.name === name) + 1 || key.length + 1;
  checks.push(
    ...sizeCheck(
      sent.filter((column) => placeInKey(column) <= key.length),
      MAX_KEY_BYTES,
      'in the key',
    ),
    ...sizeCheck(sent, MAX_ROW_BYTES[kind], 'in all'),
  );
  if (generated) sent.push({ ...generated, type: columnType('Utf8'), sql: 'encode(CAST(uuid() AS VARCHAR))' });

  // An append replaces the whole row, and an upsert only the columns that it has.
  const emptied = match.unfilled.filter(
    ({ hasDefault, type }) => settings.mode !== 'upsert' && !hasDefault && type.carrier,
  );
  if (emptied.length > 0) warnings.push(`No column comes in for ${listNames(emptied)}, so these rows have NULL there.`);
  return {
    layout,
    sent: [...sent, ...emptied].sort((a, b) => placeInKey(a) - placeInKey(b)),
    added: added.map(({ target }) => target),
    omitted: match.unfilled.filter((column) => !emptied.includes(column)),
    checks,
    warnings: [...warnings, ...match.warnings],
  };
}
