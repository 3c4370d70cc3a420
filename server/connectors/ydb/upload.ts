// Sends batches. Every row has its key, so a batch that is sent twice leaves what it would have left once.
import { open } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { MillraceError } from '@/lib/errors';
import { countOf } from '@/lib/format';
import type { Chunk, LoadContext } from '@/server/connectors/sink';
import type { ChangeTracker } from './change-tracker';
import { describeKey } from './cut-batches';
import { hasStatus, isRefusal, YdbError } from './errors';
import { runQuery } from './query';
import { Scratch } from './scratch';
import { Ydb } from './sdk';
import { identifier } from './sql';
import { Throttle } from './throttle';
import { optional } from './types';
import { framed, takeField } from './wire';
import type { WritePlan } from './write-plan';

const PAUSE_SECONDS = { least: 0.01, most: 10 };
const ITEMS_FIELD = 12;

function requester({ connection, columns: { sent }, byYql }: WritePlan, table: string, signal: AbortSignal) {
  const members = sent.map(({ name, type, nullable }) => ({ name, type: nullable ? optional(type) : type.proto }));
  const listType = Ydb.Type.encode({ listType: { item: { structType: { members } } } }).finish();
  const typed = (rows: Buffer) => [...framed(1, listType), ...framed(2, rows)];
  if (!byYql) {
    const head = Ydb.Table.BulkUpsertRequest.encode({ table }).finish();
    return (rows: Buffer, scratch: Scratch) =>
      connection.call('Table/BulkUpsert', scratch.join([head, ...framed(2, ...typed(rows))]), signal);
  }
  const fields = sent.map(({ name, type, nullable }) => `${identifier(name)}: ${type.text}${nullable ? '?' : ''}`);
  const yql = `DECLARE $rows AS List<Struct<${fields.join(', ')}>>;\nUPSERT INTO ${identifier(table)} SELECT * FROM AS_TABLE($rows)`;
  return (rows: Buffer) =>
    runQuery(connection, { yql, transaction: 'write', parameters: { $rows: typed(rows) }, signal });
}

/** Yson is the one type that only the server checks, and its refusal names no column. */
function explainYson(error: unknown, { columns: { sent } }: WritePlan): unknown {
  const suspects = sent.filter(({ type, sql }) => sql && type.name === 'Yson').map(({ name }) => `"${name}"`);
  if (!isRefusal(error) || !/invalid yson/i.test(error.message) || suspects.length === 0) return error;
  return new YdbError(error.status, `A value in ${suspects.join(' or ')} is not YSON. Correct it. ${error.message}`);
}

/** YQL is refused as a whole. BulkUpsert commits shard by shard, and only these refusals come before the first. */
function storedNothing(error: unknown, { byYql }: WritePlan): boolean {
  return byYql ? isRefusal(error) : hasStatus(error, 'SCHEME_ERROR', 'UNAUTHORIZED', 'UNAUTHENTICATED', 'TOO_LARGE');
}

/** A `tracker` is given where `table` is the target itself. */
export function uploader(
  plan: WritePlan,
  table: string,
  { signal, log }: LoadContext,
  tracker?: ChangeTracker,
): (chunk: Chunk) => Promise<void> {
  const { settings } = plan;
  const send: (rows: Buffer, scratch: Scratch) => Promise<unknown> = requester(plan, table, signal);
  const request: typeof send = (rows, scratch) =>
    tracker?.request(
      () => send(rows, scratch),
      (error) => storedNothing(error, plan),
    ) ?? send(rows, scratch);
  const throttle = new Throttle(settings.concurrency);
  const idle: Record<'read' | 'request', Scratch>[] = [];
  let tooLarge = Infinity;

  /**
   * An overload can outlast any number of retries, so only the total pause bounds this. The wait for a request that the
   * server gave up on counts as a pause. A server that says nothing at all gets just the engine's retries.
   */
  async function sendPatiently(rows: Buffer, scratch: Scratch): Promise<void> {
    let pause = Math.max(settings.initialBackoff, PAUSE_SECONDS.least);
    for (let paused = pause; ; paused += pause) {
      let sentAt = 0;
      try {
        await throttle.run(() => {
          sentAt = performance.now();
          return request(rows, scratch);
        });
        return throttle.succeeded();
      } catch (error) {
        if (!hasStatus(error, 'OVERLOADED', 'TIMEOUT', 'NO_ANSWER') || settings.maxRetries === 0) throw error;
        if (error.status === 'TIMEOUT') paused += (performance.now() - sentAt) / 1000;
        const limit = throttle.slowDown();
        if (limit) log(`${error.message} Slowing down to ${limit} at a time.`);
        if (error.status === 'NO_ANSWER' || paused > settings.maxCumulativeBackoff) throw error;
        await sleep(pause * 1000 * (0.5 + Math.random() / 2), undefined, { signal });
        pause = Math.min(2 * pause, PAUSE_SECONDS.most);
      }
    }
  }

  async function sendBatch(rows: Buffer, scratch: Scratch): Promise<void> {
    if (rows.length < tooLarge) {
      try {
        return await sendPatiently(rows, scratch);
      } catch (error) {
        if (!hasStatus(error, 'TOO_LARGE')) throw explainYson(error, plan);
        tooLarge = Math.min(tooLarge, rows.length);
      }
    }
    const { spans } = takeField(rows, ITEMS_FIELD);
    if (spans.length === 2)
      throw new MillraceError(
        `The row with the key ${describeKey(plan.columns.layout, rows.subarray(...spans))} takes ${countOf(rows.length, 'byte')}, ` +
          "which is more than this server accepts in one request. Shorten it, or raise the server's limit.",
      );
    const middle = spans[2 * (spans.length >> 2) - 1];
    await sendBatch(rows.subarray(0, middle), scratch);
    await sendBatch(rows.subarray(middle), scratch);
  }

  return async ({ file, tag }) => {
    const sizes = tag as number[];
    const own = idle.pop() ?? { read: new Scratch(), request: new Scratch() };
    const buffer = own.read.take(Math.max(...sizes));
    const handle = await open(file);
    try {
      for (const size of sizes) {
        const { bytesRead } = await handle.read(buffer, 0, size);
        if (bytesRead !== size)
          throw new MillraceError("A file of the run's rows has been cut short. Run the pipeline afresh.");
        await sendBatch(buffer.subarray(0, size), own.request);
      }
      idle.push(own);
    } finally {
      await handle.close();
    }
  };
}
