// The statements that make a load's tables and move its rows. Tables are given as SQL.
import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import { declarationOf, typeOf, type Table, type TableColumn } from './catalog';
import type { ColumnPlan, SentColumn } from './column-plan';
import { identifier } from './sql';
import type { CurrentTable } from './target-table';
import { isText } from './types';

const nameOf = ({ target }: SentColumn) => identifier(target.name);
export const namesOf = (columns: SentColumn[]) => columns.map(nameOf).join(', ');

const definition = (column: TableColumn) =>
  `${identifier(column.name)} ${declarationOf(column)} ${column.nullable ? 'NULL' : 'NOT NULL'}`;

export function createTableSql(
  table: string,
  { sent, keys }: ColumnPlan,
  { columnstore, createTableOptions }: SqlServerWriteSettings,
): string {
  const lines = [
    ...sent.map(({ target }) => definition(target)),
    ...(keys.length > 0 ? [`PRIMARY KEY ${columnstore ? 'NONCLUSTERED ' : ''}(${namesOf(keys)})`] : []),
    ...(columnstore ? ['INDEX [columnstore] CLUSTERED COLUMNSTORE'] : []),
  ];
  return `CREATE TABLE ${table} (\n  ${lines.join(',\n  ')}\n)${createTableOptions ? ` ${createTableOptions}` : ''}`;
}

export function createStagingSql(staging: string, sent: SentColumn[]): string {
  const columns = sent.map(
    ({ target, fillsNulls }) =>
      `${definition({ ...target, nullable: true })}${fillsNulls ? ` DEFAULT ${target.default}` : ''}`,
  );
  return `CREATE TABLE ${staging} (${columns.join(', ')})`;
}

export const addColumnsSql = (table: string, added: TableColumn[]) =>
  added.length > 0 ? [`ALTER TABLE ${table} ADD ${added.map(definition).join(', ')}`] : [];

export const truncates = ({ truncatable }: Table, { overwriteBy }: SqlServerWriteSettings) =>
  overwriteBy === 'truncate' && truncatable;

/** Follows the table in a SELECT, and keeps other writers and all DDL out until the transaction ends. */
export const exclusiveHint = ({ behaviour }: CurrentTable) =>
  behaviour.isInMemory ? '' : ' WITH (TABLOCKX, HOLDLOCK)';

export const emptySql = (table: string, isTruncated: boolean) =>
  `${isTruncated ? 'TRUNCATE TABLE' : 'DELETE FROM'} ${table}`;

export const insertSql = (table: string, staging: string, sent: SentColumn[], isLocked: boolean) =>
  `INSERT INTO ${table}${isLocked ? ' WITH (TABLOCK)' : ''} (${namesOf(sent)}) SELECT ${namesOf(sent)} FROM ${staging}`;

const pair = (column: SentColumn) => `target.${nameOf(column)} = staged.${nameOf(column)}`;

/** Joins `target` to `staged`. */
export const sameKeySql = ({ keys }: ColumnPlan) => keys.map(pair).join(' AND ');

/** What an upsert sets. A text key may match and still differ, in case for one. An identity column cannot be updated. */
export const updatedColumns = ({ sent, keys }: ColumnPlan) =>
  sent.filter((column) => !column.target.identity && (!keys.includes(column) || isText(typeOf(column.target))));

/** Without the semicolon that must follow it. */
export function mergeSql(table: string, staging: string, columns: ColumnPlan, isLocked: boolean): string {
  const { sent } = columns;
  const updated = updatedColumns(columns);
  return [
    `MERGE INTO ${table} WITH (HOLDLOCK${isLocked ? ', TABLOCK' : ''}) AS target`,
    `USING ${staging} AS staged ON ${sameKeySql(columns)}`,
    ...(updated.length > 0 ? [`WHEN MATCHED THEN UPDATE SET ${updated.map(pair).join(', ')}`] : []),
    `WHEN NOT MATCHED THEN INSERT (${namesOf(sent)}) VALUES (${sent.map((column) => `staged.${nameOf(column)}`).join(', ')})`,
  ].join('\n');
}
