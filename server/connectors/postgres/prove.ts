// Proves what a change did to the target, inside its transaction. On a table without hooks the server's count of the
// statement's rows is proof, and costs nothing. Only with hooks are rows counted and compared.
import { countOf } from '@/lib/format';
import { rowsIn } from '@/server/connectors/rows-in';
import { hooksOn, listHooks, type Hook } from '@/server/connectors/transactional/hooks';
import {
  arrivalOf,
  mismatch,
  remainderOf,
  requireCount,
  unchecked,
  type Change,
  type Unproved,
} from '@/server/connectors/transactional/outcome';
import type { ColumnPlan } from './column-plan';
import { nameOf } from './new-table';
import { sameKeySql, updatedColumns } from './publish';
import type { Session } from './session';
import { listTables } from './side-effects';
import { formatTableName, tableSql } from './sql';
import { countAllRows, observeWrites, type Activity } from './table-activity';
import type { CurrentTable } from './target-table';

/** For a row `kept`: it was written by this transaction, or by a later one. */
const IS_NEW = 'age(kept.xmin) <= 0';

export class Prover {
  private readonly name: string;

  constructor(
    private readonly session: Session,
    private readonly table: CurrentTable,
    private readonly checksOutcome: boolean,
  ) {
    this.name = formatTableName(table);
  }

  /** Comes after the rows were removed, under a lock that keeps other writers out. */
  async emptied(by: 'delete' | 'truncate'): Promise<Unproved> {
    const { name, session, table } = this;
    const { mayRead, hasRowSecurity } = table.behaviour;
    const hooks = hooksOn(table.behaviour.hooks, by);
    if (hooks.length === 0) return undefined;
    if (!this.checksOutcome) return unchecked(name, hooks, 'off');
    if (hasRowSecurity && by === 'delete') {
      const left = mayRead ? await countAllRows(session, table) : undefined;
      if (left === 0) return undefined;
      const finding = left
        ? remainderOf(name, left)
        : `${name} may have rows that this user can neither see nor delete`;
      throw mismatch(`${finding}. TRUNCATE, which "overwriteBy" can choose, is not bound by policies`, hooks);
    }
    if (!mayRead) return unchecked(name, hooks, 'unreadable');
    const left = await session.json<number>(`SELECT count(*) FROM ${tableSql(table)}`);
    if (left > 0) throw mismatch(remainderOf(name, left), hooks);
    return undefined;
  }

  async inserted(sent: number, insert: Change): Promise<Unproved> {
    const { name, session, table } = this;
    const hooks = hooksOn(table.behaviour.hooks, 'insert');
    if (hooks.length === 0) return requireCount(name, await insert(), sent);
    if (!this.checksOutcome) return insert().then(() => unchecked(name, hooks, 'off'));

    const { counted, activity } = await observeWrites(session, table, insert);
    let arrived = activity?.own.inserted ?? counted;
    // A trigger has deleted rows, which may be old ones or the load's own.
    if (activity?.own.deleted) {
      if (!table.behaviour.mayRead) return unchecked(name, hooks, 'unreadable');
      const fresh = await session.json<number>(`SELECT count(*) FROM ${tableSql(table)} AS kept WHERE ${IS_NEW}`);
      arrived = Math.min(arrived, fresh);
    }
    if (arrived === sent) return undefined;
    if (arrived > sent)
      return `${name} got ${countOf(arrived, 'row')} for the ${sent} sent, through ${listHooks(hooks)}.`;
    return this.requireRouted({ arrived, sent }, hooks, activity);
  }

  /** `merge` gives a count that is at least that of the keys which it has dealt with. */
  async merged(sent: number, staged: { staging: string; columns: ColumnPlan }, merge: Change): Promise<Unproved> {
    const { name, session, table } = this;
    const hooks = hooksOn(table.behaviour.hooks, 'insert', 'update');
    if (hooks.length === 0) {
      const counted = await merge();
      // With no column to set, a key that the table has is not counted.
      return updatedColumns(staged.columns).length > 0 ? requireCount(name, Math.min(counted, sent), sent) : undefined;
    }
    if (!this.checksOutcome) return merge().then(() => unchecked(name, hooks, 'off'));
    if (!table.behaviour.mayRead) return merge().then(() => unchecked(name, hooks, 'unreadable'));

    const { counted, activity } = await observeWrites(session, table, merge);
    const { absent, stale, altered } = await this.compare(staged);
    if (stale > 0) throw mismatch(`${countOf(stale, 'row')} of ${name} kept the old values in the upsert`, hooks);
    if (absent > 0 && (counted < sent || activity?.own.deleted))
      return this.requireRouted({ arrived: sent - absent, sent }, hooks, activity);
    if (absent + altered === 0) return undefined;
    return `${name} holds other values than were sent in ${countOf(absent + altered, 'row')}, through ${listHooks(hooks)}.`;
  }

  /** Counts the staged rows whose key is missing, and those that differ from a row which was left alone or written. */
  private compare({ staging, columns }: { staging: string; columns: ColumnPlan }) {
    // As text, since some types have no equality.
    const values = (alias: string) =>
      `ROW(${updatedColumns(columns)
        .map((each) => `${alias}.${nameOf(each)}`)
        .join(', ')})::text`;
    const differs = `${values('kept')} <> ${values('staged')}`;
    return this.session.json<{ absent: number; stale: number; altered: number }>(`SELECT json_build_object(
        'absent', count(*) FILTER (WHERE kept.xmin IS NULL),
        'stale', count(*) FILTER (WHERE NOT ${IS_NEW} AND ${differs}),
        'altered', count(*) FILTER (WHERE ${IS_NEW} AND ${differs}))
      FROM ${staging} AS staged LEFT JOIN ${tableSql(this.table)} AS kept ON ${sameKeySql(columns)}`);
  }

  /** Throws unless what other tables got accounts for the missing rows. An audit table's rows seldom do. */
  private requireRouted({ arrived, sent }: { arrived: number; sent: number }, hooks: Hook[], activity?: Activity) {
    const others = activity?.others ?? [];
    const missing = sent - arrived;
    const isRouted =
      rowsIn(others.filter(({ isChild }) => isChild)) >= missing ||
      rowsIn(others) === missing ||
      others.some(({ rows }) => rows === missing) ||
      (arrived === 0 && rowsIn(others) >= missing);
    const finding = arrivalOf(this.name, arrived, sent);
    if (!isRouted) throw mismatch(finding, hooks);
    const tables = listTables(others.map(({ table }) => table).sort());
    return `${finding}. The others seem to have been routed to ${tables} by ${listHooks(hooks)}, which could not be proved.`;
  }
}
