import { setTimeout as sleep } from 'node:timers/promises';
import { kindOf } from '@/lib/errors';
import type { RetryPolicy } from '@/lib/nodes/database-fields';
import { ParquetFile } from '@/server/connectors/parquet-file';
import type { Scan } from '@/server/connectors/scan';
import type { Part, Transfer } from '@/server/connectors/source';
import type { Connection } from './connection';
import { decodeRows } from './decode-rows';
import { lastKey, type KeyPoint } from './key-range';
import { streamQuery } from './query';
import { shapeOf } from './read-columns';
import { orderingKey, resultOf, scanQuery, type Rows, type Scanned } from './scan-query';
import type { Slice } from './split';

export type Download = { connection: Connection; source: Scanned; scan: Scan; policy: RetryPolicy };

/** A stream in key order that is cut goes on after its last row. An error with nothing to go on from is the engine's. */
async function addRows(
  { connection, source, scan, policy }: Download,
  rows: Rows,
  file: ParquetFile,
  { signal, onRows }: Transfer,
): Promise<void> {
  const [columns, key] = [resultOf(source, scan), orderingKey(source, scan)];
  let after: KeyPoint | undefined;
  /** Since the last rows arrived. */
  let failures = 0;
  for (;;) {
    const query = scanQuery(source, scan, after ? { ...rows, range: { after, before: rows.range?.before } } : rows);
    try {
      for await (const block of streamQuery(connection, { ...query, transaction: 'read', signal })) {
        if (block.spans.length === 0) continue;
        decodeRows(block, columns, file);
        after = key && lastKey(key, block);
        failures = 0;
        onRows(file.rows);
        await file.flushIfFull();
      }
      return;
    } catch (error) {
      const pause = policy.initialBackoff * 2 ** failures++;
      const isSpent = failures > policy.maxRetries || 2 * pause - policy.initialBackoff > policy.maxCumulativeBackoff;
      if (!after || kindOf(error) !== 'transient' || isSpent) throw error;
      await sleep(pause * 1000, undefined, { signal });
    }
  }
}

/** Streams a partition's rows into its Parquet file. */
export function download(plan: Download, { partition, file: path }: Part<Slice>, transfer: Transfer): Promise<void> {
  const shapes = resultOf(plan.source, plan.scan).map(({ type }) => shapeOf(type));
  return ParquetFile.write(path, shapes, async (file) => {
    for (const rows of partition.spec) await addRows(plan, rows, file, transfer);
  });
}
