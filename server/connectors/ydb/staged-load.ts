import { countOf, formatCount } from '@/lib/format';
import { targetChanged, UnfinishableError, UntouchedError } from '@/server/connectors/load-errors';
import { rowsIn } from '@/server/connectors/rows-in';
import type { Attempt, Load, LoadContext, PublishResult } from '@/server/connectors/sink';
import { carryOver, differences } from './carry-over';
import { describePath, identityOf, type Table } from './catalog';
import { ChangeTracker } from './change-tracker';
import { copyGrants, createCopy, giveTo, uncopyable } from './copy-table';
import { hasStatus, isRefusal } from './errors';
import { createTableYql } from './new-table';
import { countRows, runQuery } from './query';
import { Ydb } from './sdk';
import { identifier } from './sql';
import { stagingPaths } from './staging';
import { changesThatMatter, createdMeanwhile } from './table-changes';
import { uploader } from './upload';
import type { WritePlan } from './write-plan';

/** Throws unless the staged rows can take the place of what is at the target's path now. */
function refuseChanges(plan: WritePlan, current: Table | undefined): void {
  const { path, table, settings } = plan;
  if (!table) {
    if (current && settings.mode !== 'ignore') throw createdMeanwhile(path);
    return;
  }
  if (!current?.columns.length) throw targetChanged(path, ['it was dropped']);
  const obstacle = uncopyable(current);
  const reasons = [
    obstacle ? [`it now ${obstacle}`] : [],
    changesThatMatter(plan, current),
    differences(table, current).flatMap(({ clause, alteration }) => (alteration ? [] : [wouldBeUndone(clause)])),
  ].find((clauses) => clauses.length > 0);
  if (reasons) throw targetChanged(path, reasons);
}

const wouldBeUndone = (clause: string) => `${clause}, which replacing the table would undo`;

export async function recheckStaged(plan: WritePlan, signal: AbortSignal): Promise<void> {
  refuseChanges(plan, await describePath(plan.connection, plan.path, signal));
}

/**
 * Into a table of the load's own, which then takes the target's place in one step. The same step moves the old table
 * to the load's `replaced` path, or an empty placeholder where there is no old table. So a table at that path proves
 * that the rename happened. That the stage is gone does not: anybody may have dropped it.
 */
export function stagedLoad(plan: WritePlan, context: LoadContext): Omit<Load, 'cut'> {
  const { connection, settings, path, table, columns } = plan;
  const { steps, signal, log } = context;
  const { stage, placeholder, replaced } = stagingPaths(path, context.id);
  const tracker = new ChangeTracker(signal);
  const describe = (at: string) => describePath(connection, at, signal);
  const define = (yql: string) => runQuery(connection, { yql, transaction: 'none', signal });
  const stageLost = () =>
    new UnfinishableError(`The staging table for ${path} has been dropped. Run the pipeline afresh.`, 'nothing');
  /** Release 0.1.0 dropped the old table in the rename, and recorded no result for the step that made the stage. */
  let leavesProof = true;

  async function createStage(): Promise<true> {
    if (table) await createCopy(connection, table, stage, columns.added, signal);
    else await define(createTableYql(stage, columns.layout, settings));
    return true;
  }

  async function onStage<Result>(request: Promise<Result>): Promise<Result> {
    try {
      return await request;
    } catch (error) {
      throw hasStatus(error, 'SCHEME_ERROR') && !(await describe(stage)) ? stageLost() : error;
    }
  }

  /** A TTL in the `definition` is already at work on the staged rows. */
  async function countStage(sent: number, definition: Table | undefined): Promise<PublishResult> {
    const held = await onStage(countRows(connection, stage, signal));
    if (held === sent) return {};
    const counts = `${countOf(sent, 'row')} were sent for ${path}, but its staging table holds ${formatCount(held)}.`;
    if (held < sent && definition?.description.ttlSettings)
      return { unproved: `${counts} The table's TTL may have removed the others.` };
    throw new UnfinishableError(`${counts} Run the pipeline afresh.`, 'nothing');
  }

  /** Gives the stage all that `current` has, so that nothing but the rows changes when it takes its place. */
  async function matchStage(before: Table, current: Table): Promise<void> {
    const copy = await describe(stage);
    if (!copy) throw stageLost();
    const left = await carryOver(connection, stage, differences(before, current, copy), signal);
    if (left.length > 0) throw targetChanged(path, left.map(wouldBeUndone));
    await copyGrants(connection, current, copy, stage, signal);
  }

  async function checkAndRename(sent: number): Promise<PublishResult> {
    const current = await describe(path);
    refuseChanges(plan, current);
    if (current && !table) return { skipped: true };
    if (current && table) await matchStage(table, current);
    else await define(`CREATE TABLE IF NOT EXISTS ${identifier(placeholder)} (id Int32, PRIMARY KEY (id))`);
    const result = await countStage(sent, current);
    const tables = [
      { sourcePath: table ? path : placeholder, destinationPath: replaced },
      { sourcePath: stage, destinationPath: path },
    ];
    const request = Ydb.Table.RenameTablesRequest.encode({ tables }).finish();
    await tracker.request(() => connection.call('Table/RenameTables', request, signal));
    return result;
  }

  /** What an earlier attempt at the rename came to. Undefined while the stage is still there. */
  async function earlierOutcome(sent: number): Promise<PublishResult | undefined> {
    if (await describe(stage)) return undefined;
    const old = await describe(replaced);
    if (old?.description.ttlSettings)
      return { unproved: "The table's TTL may have removed some of the staged rows, and their count was not kept." };
    if (old) return {};
    const current = await describe(path);
    if (!current || (table && identityOf(table) !== '' && identityOf(table) === identityOf(current))) throw stageLost();
    if (!leavesProof && (await countRows(connection, path, signal)) === sent)
      return { unproved: `That ${path} is the staged table is known only from its number of rows.` };
    throw new UnfinishableError(
      `The staging tables for ${path} have been dropped, so nothing tells whether the table that is there now holds this run's rows. Run the pipeline afresh.`,
      'unknown',
    );
  }

  async function rename(sent: number, { repeated }: Attempt): Promise<PublishResult> {
    const earlier = async () => (repeated ? earlierOutcome(sent) : undefined);
    const landed = await earlier();
    if (landed) return landed;
    try {
      const result = await checkAndRename(sent);
      // An attempt whose answer was lost may land at any time, and then looks like the work of another.
      return (result.skipped && (await earlier())) || result;
    } catch (error) {
      const isFinal = isRefusal(error) || error instanceof UntouchedError || error instanceof UnfinishableError;
      const landedLate = isFinal && (await earlier());
      if (landedLate) return landedLate;
      if (!isRefusal(error)) throw error;
      if (!(await describe(stage))) throw stageLost();
      if (settings.mode === 'ignore' && (await describe(path))) return { skipped: true };
      throw new UntouchedError(`The staged rows cannot take the place of ${path}. ${error.message}`);
    }
  }

  /**
   * YDB has no lock that holds a table still between the last check and the rename, so the old table is compared once
   * more. The owner is set only now, since a user may be allowed the rename only as the stage's owner.
   */
  async function finishCopy(before: Table): Promise<PublishResult> {
    const [old, current] = [(await describe(replaced)) ?? before, await describe(path)];
    if (!current) return {};
    const owner = old.description.self?.owner;
    const left = await carryOver(connection, path, differences(before, old, current), signal);
    if (owner && owner !== current.description.self?.owner)
      await giveTo(connection, path, owner, signal).catch((error: unknown) => {
        if (!isRefusal(error)) throw error;
        log(`${path} now belongs to this connection's user, and cannot be given back to ${owner}. ${error.message}`);
      });
    if (left.length === 0) return {};
    return { unproved: `${path} was altered just as it was replaced. Make that change again: ${left.join('; ')}.` };
  }

  const upload = uploader(plan, stage, context);
  return {
    async prepare() {
      leavesProof = (await steps.once<true | undefined>('stage', createStage)) ?? false;
    },
    send: (chunk) => onStage(upload(chunk)),
    verify: async (chunks) => void (await countStage(rowsIn(chunks), table)),
    async publish(chunks) {
      // Release 0.1.0 recorded no result for either step.
      const renamed = await steps.once<PublishResult | undefined>('rename', (attempt) =>
        tracker.attempt('rename', attempt, () => rename(rowsIn(chunks), attempt)),
      );
      if (renamed?.skipped) log(`${path} has been created meanwhile, so nothing is written.`);
      const finished = table && (await steps.once<PublishResult | undefined>('owner', () => finishCopy(table)));
      const unproved = [renamed?.unproved, finished?.unproved].filter(Boolean).join(' ');
      return { ...renamed, ...(unproved && { unproved }) };
    },
  };
}
