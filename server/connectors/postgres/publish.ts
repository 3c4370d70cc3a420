// The SQL that takes staged rows into a table that exists. Tables are passed quoted.
import type { Table } from './catalog';
import type { ColumnPlan, SentColumn } from './column-plan';
import { nameOf, namesOf } from './new-table';
import { identifier, literal } from './sql';

export const insertSql = (table: string, staging: string, sent: SentColumn[]) =>
  `INSERT INTO ${table} (${namesOf(sent)}) OVERRIDING SYSTEM VALUE SELECT ${namesOf(sent)} FROM ${staging} AS staged`;

/** Lets readers in and keeps other writers out. */
export const lockWritersSql = (table: string) => `LOCK TABLE ${table} IN SHARE ROW EXCLUSIVE MODE`;

export const hasKeyIndex = (indexes: Table['uniqueKeys'], { keys }: ColumnPlan) =>
  indexes.some(
    ({ columns }) => columns.length === keys.length && keys.every(({ target }) => columns.includes(target.name)),
  );

/** Those that an upsert sets in a row that exists. */
export const updatedColumns = ({ sent, keys }: ColumnPlan) =>
  sent.filter((column) => !keys.includes(column) && !column.target.alwaysIdentity);

/** Joins the target, as `kept`, to `staged`. */
export const sameKeySql = ({ keys }: ColumnPlan) =>
  keys.map((key) => `kept.${nameOf(key)} = staged.${nameOf(key)}`).join(' AND ');

/** ON CONFLICT needs a unique index on just the keys. Without one, other writers must be locked out. */
export function mergeSql(table: string, staging: string, columns: ColumnPlan, isIndexed: boolean): string[] {
  const { sent, keys } = columns;
  const updated = updatedColumns(columns).map(nameOf);
  const setFrom = (source: string) => `SET ${updated.map((name) => `${name} = ${source}.${name}`).join(', ')}`;
  const insert = insertSql(table, staging, sent);
  if (isIndexed)
    return [
      `${insert} ON CONFLICT (${namesOf(keys)}) DO ${updated.length > 0 ? `UPDATE ${setFrom('excluded')}` : 'NOTHING'}`,
    ];
  const sameKey = sameKeySql(columns);
  return [
    ...(updated.length > 0
      ? [`UPDATE ${table} AS kept ${setFrom('staged')} FROM ${staging} AS staged WHERE ${sameKey}`]
      : []),
    `${insert} WHERE NOT EXISTS (SELECT FROM ${table} AS kept WHERE ${sameKey})`,
  ];
}

/** Moves sequences past the values that `rows` brings, or the next row that gets a number would collide with one. */
export function advanceSequencesSql(rows: string, sent: SentColumn[]): string[] {
  return sent.flatMap(({ target: { name, sequence } }) =>
    sequence?.movable
      ? `SELECT setval(seqrelid, least(top, seqmax))
         FROM pg_sequence, (SELECT max(${identifier(name)})::bigint FROM ${rows}) AS loaded(top)
         WHERE seqrelid = ${literal(sequence.sql)}::regclass AND top >= (SELECT last_value FROM ${sequence.sql})`
      : [],
  );
}
