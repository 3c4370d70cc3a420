// The target inside a transaction that changes it. A lock by a table hint takes the SELECT permission, which a user who
// only inserts lacks. But a write holds a lock against DDL until its transaction ends. So the definition is read before
// the write, and confirmed after it in the same batch.
import { createHash } from 'node:crypto';
import { MillraceError } from '@/lib/errors';
import { targetChanged } from '@/server/connectors/load-errors';
import { findByName } from '@/server/connectors/match-columns';
import type { Chunk } from '@/server/connectors/sink';
import type { LockedTarget } from '@/server/connectors/transactional/destination';
import { objectIdSql } from './catalog';
import { Prover } from './prove';
import type { ResultSet } from './session';
import { identifier, literal, tableSql } from './sql';
import {
  addColumnsSql,
  emptySql,
  exclusiveHint,
  insertSql,
  mergeSql,
  sameKeySql,
  truncates,
  updatedColumns,
} from './statements';
import { formatTargetName, recreates } from './target';
import { targetChanges, type Planned } from './target-changes';
import { targetInspection, type CurrentTable } from './target-table';
import type { SqlTransaction } from './transactions';

/** Reads the table's definition. To publish, it first waits for other loads. Undefined if there is no such table. */
export async function lockTable(tx: SqlTransaction, { settings, target }: Planned, to: 'publish' | 'chunk') {
  const table = tableSql(target.name);
  const { queries, read } = targetInspection(target.name);
  if (to === 'chunk') return read(await tx.run(queries.join(';\n'))).table;
  const resource = `millrace ${createHash('sha256').update(table.toLowerCase()).digest('hex')}`;
  const sets = await tx.run(
    [
      'DECLARE @outcome int',
      `EXEC @outcome = sp_getapplock @Resource = ${literal(resource)}, @LockMode = 'Exclusive'`,
      'SELECT @outcome',
      ...queries,
    ].join(';\n'),
  );
  if (Number(sets[0]?.rows[0]?.[0]) < 0)
    throw new MillraceError(`Another load holds ${formatTargetName(target)}, and waiting for it failed.`, {
      kind: 'transient',
    });
  const found = read(sets).table;
  if (!found?.isTable || !recreates(settings)) return found;
  // Nothing can be confirmed of a table that has been dropped.
  return read(await tx.run([`SELECT TOP (1) 1 FROM ${table}${exclusiveHint(found)}`, ...queries].join(';\n'))).table;
}

/** `copy` bulk-loads a chunk into the target, and gives the server's count. */
export function lockedTarget(
  tx: SqlTransaction,
  planned: Planned,
  now: CurrentTable,
  copy: (chunk: Chunk, signal: AbortSignal) => Promise<number>,
): LockedTarget {
  const { settings, target, columns } = planned;
  const { sent, added } = columns;
  const name = formatTargetName(target);
  const table = tableSql(target.name);
  const inspection = targetInspection(target.name);
  const prover = new Prover(tx, planned, now);

  function confirm(sets: ResultSet[]): void {
    const after = inspection.read(sets).table;
    if (!after) throw targetChanged(name, ['it was dropped']);
    const changes = targetChanges({ ...planned, target: { ...target, table: now } }, after);
    if (settings.mode === 'upsert' && after.behaviour.updateCascades.length > now.behaviour.updateCascades.length)
      changes.push('a foreign key now cascades its updates to another table');
    if (changes.length > 0) throw targetChanged(name, changes);
  }

  /** Gives a statement the effect that the options have on a bulk copy. Only what is switched on is switched off. */
  async function change(statement: string): Promise<ResultSet[]> {
    const afterwards: string[] = [];
    async function suspend(views: string[], parent: string, off: string, on: string) {
      const selects = views.map(
        (view) => `SELECT name FROM sys.${view} WHERE ${parent} = ${objectIdSql(table)} AND is_disabled = 0`,
      );
      const names = (await tx.run(selects.join(';\n')))
        .flatMap(({ rows }) => rows.map(([each]) => identifier(String(each))))
        .join(', ');
      if (!names) return;
      await tx.run(`ALTER TABLE ${table} ${off} ${names}`);
      afterwards.push(`ALTER TABLE ${table} ${on} ${names}`);
    }
    if (!settings.checkConstraints)
      await suspend(
        ['check_constraints', 'foreign_keys'],
        'parent_object_id',
        'NOCHECK CONSTRAINT',
        'CHECK CONSTRAINT',
      );
    if (!settings.fireTriggers) await suspend(['triggers'], 'parent_id', 'DISABLE TRIGGER', 'ENABLE TRIGGER');
    const sets = await tx.run(statement);
    for (const each of afterwards) await tx.run(each);
    return sets;
  }

  /** Gives the server's count of rows. */
  async function fill(statement: string): Promise<number> {
    // In a batch of its own, since the server looks up a batch's columns before it runs any of it.
    const missing = added.filter((column) => !findByName(now.columns, column.name));
    for (const each of addColumnsSql(table, missing)) await tx.run(each);

    const hasIdentity = sent.some((column) => column.target.identity);
    if (hasIdentity) await tx.run(`SET IDENTITY_INSERT ${table} ON`);
    const sets = await change([statement, 'SELECT ROWCOUNT_BIG()', ...inspection.queries].join(';\n'));
    if (hasIdentity) await tx.run(`SET IDENTITY_INSERT ${table} OFF`);
    confirm(sets);
    return Number(sets.at(-inspection.queries.length - 1)?.rows[0]?.[0]);
  }

  /** Throws if the upsert would change a value that another table follows. */
  async function refuseUpdateCascades(staging: string): Promise<void> {
    for (const { table: other, column } of now.behaviour.updateCascades) {
      if (!updatedColumns(columns).some((each) => each.target.name === column)) continue;
      const [kept, staged] = ['target', 'staged'].map((alias) => `${alias}.${identifier(column)}`);
      const changing =
        await tx.rows(`SELECT TOP (1) 1 FROM ${staging} AS staged JOIN ${table} AS target${exclusiveHint(now)} ON ${sameKeySql(columns)}
WHERE ${kept} <> ${staged} OR (${kept} IS NOT NULL AND ${staged} IS NULL)`);
      if (changing.length === 0) continue;
      throw new MillraceError(
        `The upsert would change "${column}" in ${name}, and with it rows of ${other}, by a foreign key. Leave the column out, or make it a key.`,
        { field: 'keys' },
      );
    }
  }

  return {
    changes: targetChanges(planned, now),
    empty: () =>
      truncates(now, settings)
        ? tx.run(emptySql(table, true)).then(() => undefined)
        : prover.deleted(() => change(emptySql(table, false))),
    insert: (staging, rows) => prover.inserted(rows, () => fill(insertSql(table, staging, sent, settings.tableLock))),
    async merge(staging, rows) {
      await refuseUpdateCascades(staging);
      return prover.merged(rows, staging, () => fill(mergeSql(table, staging, columns, settings.tableLock)));
    },
    copy: (chunk, signal) =>
      prover.inserted(chunk.rows, async () => {
        const counted = await copy(chunk, signal);
        confirm(await tx.run(inspection.queries.join(';\n')));
        return counted;
      }),
  };
}
