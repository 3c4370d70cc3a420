// Takes staged rows into a table that exists. ClickHouse cannot lock a table's definition, so the table is looked at
// just before each try, and again if the server refuses.
import { kindOf, messageOf, MillraceError } from '@/lib/errors';
import { countOf, formatCount } from '@/lib/format';
import { UnfinishableError, UntouchedError } from '@/server/connectors/load-errors';
import type { Attempt } from '@/server/connectors/sink';
import { align } from './align';
import { findTable, type Table } from './catalog';
import { isRefusal, isServerError } from './errors';
import { earlierSwap, exchange, SwappedBackError } from './exchange';
import type { Expected } from './prove-arrival';
import { awaitStatements, move, replacePartitions, type Delivery } from './publish';
import { replaceRows, settleAttempts } from './rewrite/replace-rows';
import { formatTableName } from './sql';
import { countRows } from './staging';

/** The server checks for these before it changes anything. */
const REFUSALS = ['INCOMPATIBLE_COLUMNS', 'BAD_ARGUMENTS', 'ACCESS_DENIED', 'UNKNOWN_TABLE'];
const MAX_TRIES = 3;

export type Delivered = { expected: Expected; notes?: string[] };

type Progress = 'nothing' | 'unknown' | Delivered;

/** One way for rows to get into a table. */
export interface Method {
  /** How far an earlier try got. `refusal` is given if it is this process's first, and ended with that error. */
  progress(delivery: Delivery, refusal?: unknown): Promise<Progress>;
  /** `delivery.table` is as it was a moment ago. With `isWhole`, no earlier try has delivered anything. */
  act(delivery: Delivery, isWhole: boolean): Promise<Delivered>;
  /** It empties the staging table as it goes, and a new run would add again what it has added. */
  moves?: boolean;
  /** What it has done or found that the user must hear of, even if it fails. */
  notes?: string[];
}

export const byMoving: Method = {
  moves: true,
  async progress({ connection, stage, rows }) {
    const left = await countRows(connection, stage);
    return left === rows ? 'nothing' : left > 0 ? 'unknown' : { expected: { rows, total: rows } };
  },
  async act(delivery, isWhole) {
    const { table, rows } = delivery;
    await move(delivery);
    return { expected: { rows, total: isWhole ? (table.rows ?? 0) + rows : rows, identity: table.stored?.identity } };
  },
};

export const byExchange: Method = {
  async progress(delivery) {
    const swap = await earlierSwap(delivery);
    return swap ? swapped(delivery, swap) : 'nothing';
  },
  act: async (delivery) => swapped(delivery, await exchange(delivery)),
};

const swapped = ({ rows }: Delivery, { identity, unproved }: Awaited<ReturnType<typeof exchange>>): Delivered => ({
  expected: { rows, total: rows, identity },
  notes: unproved ? [unproved] : [],
});

export const byPartitions = (replaced: 'all' | string[]): Method => ({
  progress: async (_, refusal) => (isServerError(refusal, ...REFUSALS) ? 'nothing' : 'unknown'),
  async act(delivery) {
    const { rows, partitions, table } = delivery;
    await replacePartitions(delivery, replaced);
    return { expected: { rows, total: rows, partitions, identity: table.stored?.identity } };
  },
});

export function byRewriting(condition: string, index: number): Method {
  const state = { index, notes: [] as string[], sent: new Set<string>() };
  const { notes } = state;
  return {
    notes,
    async progress(delivery) {
      const { connection, rows } = delivery;
      const table = await findTable(connection, delivery.table);
      if (!table) return 'nothing';
      const { progress, hasDoubt } = await settleAttempts({ ...delivery, ...state, table }, condition);
      if (hasDoubt) throw new UnfinishableError(notes.join(' '), 'unknown');
      return progress === 'all' ? { expected: { rows, total: rows }, notes } : progress;
    },
    async act(delivery) {
      const { rows, table, partitions } = delivery;
      const given = await replaceRows(
        { ...delivery, ...state },
        { condition, partitions, rowsToAdd: async () => delivery },
      );
      return { expected: { rows, ...given, identity: table.stored?.identity }, notes };
    },
  };
}

export interface Guard {
  /** Gives the table as it is now, and throws if it has changed in a way that matters. */
  inspect(): Promise<Table>;
  /** The columns whose values were checked against their types. */
  sent: string[];
  /** No other part of the load, such as another shard's, has been published. */
  isFirst: boolean;
}

export async function deliver(
  delivery: Delivery,
  method: Method,
  guard: Guard,
  { repeated }: Attempt,
): Promise<Delivered> {
  const { connection, stage, table: planned } = delivery;
  const name = formatTableName(planned);
  const lost = (what: string, isUntouched: boolean) =>
    new UnfinishableError(
      `The staging table for ${name} ${what}.`,
      isUntouched && guard.isFirst ? 'nothing' : 'unknown',
    );
  const unlessDropped = <Result>(work: Promise<Result>, isUntouched: boolean) =>
    work.catch(async (error: unknown) => {
      throw isRefusal(error) && !(await findTable(connection, stage)) ? lost('has been dropped', isUntouched) : error;
    });

  if (repeated) await awaitStatements(delivery);
  let progress = repeated ? await unlessDropped(method.progress(delivery), false) : 'nothing';
  if (typeof progress === 'object') return progress;
  if (progress === 'nothing' || !method.moves) {
    const held = await unlessDropped(countRows(connection, stage), progress === 'nothing' && !repeated);
    if (held !== delivery.rows)
      throw lost(`holds ${countOf(held, 'row')}, not the ${formatCount(delivery.rows)} sent`, progress === 'nothing');
  }

  for (let tries = 1; ; tries++) {
    let table: Table | undefined;
    try {
      table = await guard.inspect();
      if (tries > 1 || table.stored?.version !== planned.stored?.version)
        await align(connection, stage, table, guard.sent);
      return await method.act({ ...delivery, table }, progress === 'nothing');
    } catch (error) {
      if (!(error instanceof MillraceError) || kindOf(error) === 'transient') throw error;
      if (table) {
        const now: Progress = await unlessDropped(
          method.progress(delivery, progress === 'nothing' ? error : undefined),
          false,
        );
        if (typeof now === 'object') return now;
        progress = now;
      }
      const current = await findTable(connection, planned);
      const wasAltered = error instanceof SwappedBackError || current?.stored?.version !== table?.stored?.version;
      if (table && wasAltered && tries < MAX_TRIES) continue;

      const cause = isRefusal(error) ? `${name} cannot take the staged rows. ${messageOf(error)}` : messageOf(error);
      const message = [cause, ...(method.notes ?? [])].join(' ');
      // Whatever an earlier attempt wrote has gone with a table that was dropped.
      if (guard.isFirst && (progress === 'nothing' || !current)) throw new UntouchedError(message);
      // Rows that were moved must not be loaded again, so the rest wait for a resume. Any other load can be run afresh.
      throw method.moves ? new MillraceError(message) : new UnfinishableError(message, 'unknown');
    }
  }
}
