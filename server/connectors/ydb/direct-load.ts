import { MillraceError } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import { targetChanged, UnfinishableError } from '@/server/connectors/load-errors';
import { rowsIn } from '@/server/connectors/rows-in';
import type { Chunk, Load, LoadContext, PublishResult } from '@/server/connectors/sink';
import { describeTable, identityOf, type Table } from './catalog';
import { ChangeTracker } from './change-tracker';
import { emptyTable } from './empty-table';
import { hasStatus } from './errors';
import { addColumnsYql, createTableYql } from './new-table';
import { countRows, runQuery } from './query';
import { changesThatMatter, createdMeanwhile, layoutChanges } from './table-changes';
import { uploader } from './upload';
import { reasonForYql, type WritePlan } from './write-plan';

/** The table that takes the rows, and how they are sent to it. */
type Ready = { identity: string; byYql: boolean; upload(chunk: Chunk): Promise<void> };

const mustBeNew = ({ table, settings: { mode } }: WritePlan) => !table && mode !== 'append' && mode !== 'upsert';

/** No resume can help: a table that is made in its place lacks whatever was sent before. */
const dropped = (path: string) => new UnfinishableError(targetChanged(path, ['it was dropped']).message, 'nothing');

export async function recheckDirect(plan: WritePlan, signal: AbortSignal): Promise<void> {
  // A table that is there by now may be the load's own, which only its journal can tell.
  if (mustBeNew(plan)) return;
  const current = await describeTable(plan.connection, plan.path, signal);
  if (!current && plan.table) throw dropped(plan.path);
  const changes = current ? changesThatMatter(plan, current) : [];
  if (changes.length > 0) throw targetChanged(plan.path, changes);
}

/** Straight into the table, which is not touched before the first batch: by then every row has passed its checks. */
export function directLoad(plan: WritePlan, context: LoadContext): Omit<Load, 'cut'> {
  const { connection, settings, path, table, columns } = plan;
  const { steps, signal, log } = context;
  const tracker = new ChangeTracker(signal);
  const describe = () => describeTable(connection, path, signal);
  const change = (yql: string) => tracker.request(() => runQuery(connection, { yql, transaction: 'none', signal }));
  const replaced = () =>
    new UnfinishableError(
      `${path} was dropped or replaced during the load, so the rows that were sent to it may be gone.`,
      'unknown',
    );

  /** False when the mode wants a new table, and another has made one first. */
  async function create(): Promise<boolean> {
    const exists = async () => mustBeNew(plan) && (await describe()) !== undefined;
    if (mustBeNew(plan) && (await steps.once('look', exists))) return false;
    const isTaken = await steps.once('create', async ({ repeated }) => {
      // A table that an earlier attempt made is still empty.
      if (repeated && (await exists())) return (await countRows(connection, path, signal)) > 0;
      await change(createTableYql(path, columns.layout, settings));
      return false;
    });
    return !isTaken;
  }

  /** Not an `UntouchedError`, since rows may have been sent. The tracker makes it one if none was. */
  const changed = (clauses: string[]) => new MillraceError(targetChanged(path, clauses).message);

  async function addColumns(current: Table): Promise<void> {
    let missing = columns.added.filter(({ name }) => !current.columns.some((each) => each.name === name));
    await steps.do('add-columns', async () => {
      if (missing.length > 0) await change(addColumnsYql(path, missing));
      missing = [];
    });
    // The step was done before, and another has dropped a column since.
    if (missing.length > 0) throw changed(missing.map(({ name }) => `it has no column "${name}"`));
  }

  /** Done again by each process that works on the load. Undefined when nothing is to be written after all. */
  async function makeReady(hasSentAll: boolean): Promise<Ready | undefined> {
    if (!table && !(await create())) {
      if (settings.mode !== 'ignore') throw createdMeanwhile(path);
      log(`${path} has been created meanwhile, so nothing is written.`);
      return undefined;
    }
    const current = await describe();
    const identity = await steps.once('identity', async () => {
      if (!current) throw dropped(path);
      return identityOf(current);
    });
    if (!current || identityOf(current) !== identity) throw replaced();
    const changes = hasSentAll ? [] : changesThatMatter(plan, current);
    if (changes.length > 0) throw changed(changes);

    if (columns.added.length > 0) await addColumns(current);
    if (table && settings.mode === 'overwrite') await steps.do('empty', () => emptyTable(plan, tracker, signal));
    // A column that another has added can rule BulkUpsert out.
    const omitted = current.columns.filter(({ name }) => !columns.sent.some((each) => each.name === name));
    const byYql = plan.byYql ?? reasonForYql({ layout: current, omitted }, current, settings);
    return { identity, byYql: byYql !== undefined, upload: uploader({ ...plan, byYql }, path, context, tracker) };
  }

  let readying: Promise<Ready | undefined> | undefined;
  const ready = (hasSentAll = false) =>
    (readying ??= makeReady(hasSentAll).catch((error: unknown) => {
      readying = undefined;
      throw error;
    }));

  async function send(chunk: Chunk): Promise<void> {
    const used = ready();
    const before = await used;
    try {
      await before?.upload(chunk);
    } catch (error) {
      if (!hasStatus(error, 'SCHEME_ERROR', 'GENERIC_ERROR')) throw error;
      // The table may have been altered since. Looking again names the change, or finds the way to send past it.
      if (readying === used) readying = undefined;
      const now = await ready();
      if (!now || now.byYql === before?.byYql) throw error;
      await now.upload(chunk);
    }
  }

  async function proveCount(current: Table, sent: number): Promise<PublishResult> {
    if (table && settings.mode !== 'overwrite')
      return { unproved: `YDB confirmed each batch, but a count cannot tell these rows from others in ${path}.` };
    const held = await countRows(connection, path, signal);
    const counts = `${path} holds ${countOf(held, 'row')}, where ${formatCount(sent)} were sent`;
    if (held === sent) return {};
    if (held > sent) return { unproved: `${counts}: another is writing to it, so the count proves nothing.` };
    if (current.description.ttlSettings) return { unproved: `${counts}: its TTL may have removed the others.` };
    throw new UnfinishableError(`${counts}. Find out what else deletes from it, and run the pipeline afresh.`, 'part');
  }

  async function finish(chunks: Chunk[]): Promise<PublishResult> {
    // With no rows, this is where the table is created or emptied.
    const target = await ready(chunks.length > 0);
    if (!target) return { skipped: true };
    const current = await describe();
    if (!current || identityOf(current) !== target.identity) throw replaced();
    const changes = layoutChanges({ ...columns.layout, kind: current.kind }, current, columns.sent);
    if (changes.length > 0) throw new UnfinishableError(targetChanged(path, changes).message, 'part');
    return proveCount(current, rowsIn(chunks));
  }

  return {
    prepare: async () => undefined,
    send: (chunk, attempt) => tracker.attempt(chunk.id, attempt, () => send(chunk)),
    verify: async () => undefined,
    publish: (chunks) => steps.once('finish', (attempt) => tracker.attempt('finish', attempt, () => finish(chunks))),
  };
}
