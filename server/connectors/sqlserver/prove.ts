// Proves what a change did to the target, inside its transaction. On a table without hooks the server's count of the
// statement's rows is proof, and costs nothing. Only with hooks are the table's rows counted.
import { countOf } from '@/lib/format';
import { hooksOn, listHooks, type RowEvent } from '@/server/connectors/transactional/hooks';
import {
  arrivalOf,
  mismatch,
  remainderOf,
  requireCount,
  unchecked,
  type Change,
  type Unproved,
} from '@/server/connectors/transactional/outcome';
import { tableSql } from './sql';
import { exclusiveHint, namesOf, sameKeySql, updatedColumns } from './statements';
import { formatTargetName } from './target';
import { activeHooks, type Planned } from './target-changes';
import type { CurrentTable, TableHook } from './target-table';
import type { SqlTransaction } from './transactions';

export class Prover {
  private readonly name: string;
  private readonly table: string;

  constructor(
    private readonly tx: SqlTransaction,
    private readonly planned: Planned,
    private readonly now: CurrentTable,
  ) {
    this.name = formatTargetName(planned.target);
    this.table = tableSql(planned.target.name);
  }

  /** TRUNCATE needs no proof: no trigger or policy acts on it. */
  async deleted(remove: () => Promise<unknown>): Promise<Unproved> {
    const hooks = this.hooksOn('delete');
    if (hooks.length === 0) return remove().then(() => undefined);
    const policies = hooks.filter(({ kind }) => kind === 'policy');
    if (policies.length > 0 && this.planned.settings.checkOutcome)
      throw mismatch(`${this.name} may have rows that this user can neither see nor delete`, policies);
    const note = this.whyUnchecked(hooks);
    if (note) return remove().then(() => note);
    await this.tx.run(`SELECT TOP (1) 1 FROM ${this.table}${exclusiveHint(this.now)}`);
    await remove();
    const left = await this.countRows();
    if (left > 0) throw mismatch(remainderOf(this.name, left), hooks);
    return undefined;
  }

  async inserted(sent: number, insert: Change): Promise<Unproved> {
    const hooks = this.hooksOn('insert');
    if (hooks.length === 0) return this.judgeCount(await insert(), sent);
    const note = this.whyUnchecked(hooks);
    if (note) return insert().then(() => note);
    // The server's count includes rows that a trigger has dropped, and for a bulk copy those that it has written.
    const before = await this.countRows();
    await insert();
    return this.judgeArrival((await this.countRows()) - before, sent, hooks);
  }

  async merged(sent: number, staging: string, merge: Change): Promise<Unproved> {
    const { columns } = this.planned;
    const hooks = this.hooksOn('insert', 'update');
    const counted = await merge();
    // With no column to set, a key that the table has is not counted.
    if (hooks.length === 0)
      return updatedColumns(columns).length > 0 ? this.judgeCount(Math.min(counted, sent), sent) : undefined;
    const note = this.whyUnchecked(hooks);
    if (note) return note;
    const absent = await this.count(`${staging} AS staged LEFT JOIN ${this.table} AS target ON ${sameKeySql(columns)}
WHERE target.${namesOf(columns.keys.slice(0, 1))} IS NULL`);
    const diverting = hooks.filter(({ kind }) => kind !== 'after');
    return (
      this.judgeArrival(sent - absent, sent, hooks) ??
      (diverting.length > 0
        ? `${this.name} has every key, but that its rows were updated could not be proved, because of ${listHooks(diverting)}.`
        : undefined)
    );
  }

  private judgeCount(counted: number, sent: number): Unproved {
    if (counted >= sent || !this.now.dropsDuplicates) return requireCount(this.name, counted, sent);
    return `${arrivalOf(this.name, counted, sent)}. An index with IGNORE_DUP_KEY on drops rows whose keys it has.`;
  }

  private judgeArrival(arrived: number, sent: number, hooks: TableHook[]): Unproved {
    const { name } = this;
    if (arrived === sent) return undefined;
    if (arrived > sent)
      return `${name} grew by ${countOf(arrived, 'row')} for the ${sent} sent, through ${listHooks(hooks)}.`;
    const finding = arrivalOf(name, Math.max(arrived, 0), sent);
    const replacing = hooks.filter(({ kind }) => kind === 'instead');
    if (replacing.length > 0)
      return `${finding}. What ${listHooks(replacing)} did instead with the others could not be proved.`;
    if (activeHooks(this.now.behaviour.hooks, this.planned.settings).some(({ kind }) => kind === 'policy'))
      return `${finding}, as far as its security policy lets this user see.`;
    if (this.now.dropsDuplicates) return this.judgeCount(Math.max(arrived, 0), sent);
    throw mismatch(finding, hooks);
  }

  private hooksOn(...events: RowEvent[]): TableHook[] {
    return hooksOn(activeHooks(this.now.behaviour.hooks, this.planned.settings), ...events);
  }

  private whyUnchecked(hooks: TableHook[]): Unproved {
    if (!this.planned.settings.checkOutcome) return unchecked(this.name, hooks, 'off');
    return this.now.behaviour.mayRead ? undefined : unchecked(this.name, hooks, 'unreadable');
  }

  /** Other writers wait from here on, so that two counts differ only by what the load did. */
  private countRows(): Promise<number> {
    return this.count(this.table + exclusiveHint(this.now));
  }

  private async count(from: string): Promise<number> {
    return Number((await this.tx.rows(`SELECT COUNT_BIG(*) FROM ${from}`))[0]?.[0]);
  }
}
