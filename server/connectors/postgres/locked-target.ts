// The target inside a transaction that changes it.
import { targetChanged } from '@/server/connectors/load-errors';
import type { Chunk } from '@/server/connectors/sink';
import type { LockedTarget } from '@/server/connectors/transactional/destination';
import { isServerError, STATES } from './errors';
import { addColumnsSql } from './new-table';
import { Prover } from './prove';
import { advanceSequencesSql, hasKeyIndex, insertSql, lockWritersSql, mergeSql } from './publish';
import type { Session } from './session';
import { followedColumns, refuseUpdateCascades } from './side-effects';
import { formatTableName, literal, tableSql } from './sql';
import { targetChanges, type Planned } from './target-changes';
import { currentTable, type CurrentTable } from './target-table';

/** Each of these locks makes ALTER, DROP and new triggers, rules, policies and foreign keys wait. */
function lockSql({ settings: { mode, overwriteBy }, target, columns }: Planned, mayLock = true): string {
  const table = tableSql(target.name);
  // Planning an INSERT takes its lock.
  if (!mayLock) return `EXPLAIN INSERT INTO ${table} DEFAULT VALUES`;
  if (columns.added.length > 0 || (mode === 'overwrite' && overwriteBy !== 'delete'))
    return `LOCK TABLE ${table} IN ACCESS EXCLUSIVE MODE`;
  return mode === 'overwrite' ? lockWritersSql(table) : `LOCK TABLE ${table} IN ROW EXCLUSIVE MODE`;
}

/** Locks the table, and then reads its definition. Null if there is no such table. */
export async function lockTable(session: Session, planned: Planned, to: 'publish' | 'chunk') {
  const { name, table } = planned.target;
  if (to === 'publish')
    session.defer(`SELECT pg_advisory_xact_lock(hashtextextended(${literal(`Millrace ${tableSql(name)}`)}, 0))`);
  const known = table ?? (await currentTable(session, name));
  if (!known) return null;
  session.defer(lockSql(planned, known.behaviour?.mayLock));
  return currentTable(session, name).catch((error: unknown) => {
    if (isServerError(error, ...STATES.missingTable)) throw targetChanged(formatTableName(name), ['it was dropped']);
    if (isServerError(error, STATES.wrongKind)) throw targetChanged(formatTableName(name), ['it is no longer a table']);
    throw error;
  });
}

/** `copy` bulk-loads a chunk into the target, and gives the server's count. */
export function lockedTarget(
  session: Session,
  planned: Planned,
  now: CurrentTable,
  copy: (chunk: Chunk) => Promise<number>,
): LockedTarget {
  const { overwriteBy, checkOutcome } = planned.settings;
  const table = tableSql(now);
  const prover = new Prover(session, now, checkOutcome);
  // A column may have become an identity column, or ceased to be one.
  const sent = planned.columns.sent.map((column) => ({
    ...column,
    target: now.columns.find(({ name }) => name === column.target.name) ?? column.target,
  }));
  const keys = planned.columns.keys.flatMap((key) => sent.filter(({ target }) => target.name === key.target.name));
  const columns = { ...planned.columns, sent, keys };
  const addColumns = () => session.defer(...addColumnsSql(table, columns.added));
  /** No rollback moves a sequence back, so this waits for the proof. */
  const advanceSequences = (rows: string) => session.defer(...advanceSequencesSql(rows, sent));

  return {
    changes: targetChanges(planned, now),

    async empty() {
      const by = overwriteBy === 'truncate' ? 'truncate' : 'delete';
      session.defer(by === 'truncate' ? `TRUNCATE ${table}` : `DELETE FROM ${table}`);
      return prover.emptied(by);
    },

    async insert(staging, rows) {
      addColumns();
      const unproved = await prover.inserted(rows, () => session.change([insertSql(table, staging, sent)]));
      advanceSequences(staging);
      return unproved;
    },

    async merge(staging, rows) {
      const { children, hasRowSecurity } = now.behaviour;
      // A parent's index knows nothing of its children's keys.
      const isIndexed = children.length === 0 && hasKeyIndex(now.uniqueKeys, columns);
      if (!isIndexed || followedColumns(now, columns).length > 0) session.defer(lockWritersSql(table));
      addColumns();
      await refuseUpdateCascades(session, now, { staging, columns });
      const unproved = await prover.merged(rows, { staging, columns }, () =>
        session.change(mergeSql(table, staging, columns, isIndexed)),
      );
      advanceSequences(staging);
      if (unproved || isIndexed || !hasRowSecurity) return unproved;
      return `Row-level security may hide rows of ${formatTableName(now)} with the same keys, which no unique index rules out.`;
    },

    async copy(chunk) {
      const unproved = await prover.inserted(chunk.rows, () => copy(chunk));
      advanceSequences(table);
      return unproved;
    },
  };
}
