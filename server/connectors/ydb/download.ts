import { setTimeout as sleep } from 'node:timers/promises';
import { kindOf } from '@/lib/errors';
import type { RetryPolicy } from '@/lib/nodes/database-fields';
import type { Transfer } from '@/server/connectors/source';
import type { TableColumn } from './catalog';
import type { Connection } from './connection';
import { decodeRows, shapeOf, type ResultColumn } from './decode-rows';
import { keyPoint, type KeyPoint } from './key-range';
import { ParquetFile } from '@/server/connectors/parquet-file';
import { cellsAt, streamQuery, type Query, type RowBlock } from './query';

export interface Download {
  columns: ResultColumn[];
  /** Set when rows come in this key's order, so that a stream that is cut can go on after the last of them. */
  key?: TableColumn[];
  query(after?: KeyPoint): Pick<Query, 'yql' | 'parameters'>;
  policy: RetryPolicy;
}

function lastKey(block: RowBlock, key: TableColumn[]): KeyPoint {
  const cells = cellsAt(block, block.spans.length / 2 - 1);
  return keyPoint(
    key,
    key.map(({ name }) => cells[block.columns.findIndex((column) => column.name === name)]),
  );
}

/** Streams a query's rows into a Parquet file. An error with nothing to go on from is left to the engine. */
export function download(
  connection: Connection,
  plan: Download,
  path: string,
  { signal, onRows }: Transfer,
): Promise<void> {
  const { columns, key, policy } = plan;
  return ParquetFile.write(
    path,
    columns.map(({ type }) => shapeOf(type)),
    async (file) => {
      let after: KeyPoint | undefined;
      /** Since the last rows arrived. */
      let failures = 0;
      for (;;) {
        try {
          for await (const block of streamQuery(connection, { ...plan.query(after), transaction: 'read', signal })) {
            if (block.spans.length === 0) continue;
            decodeRows(block, columns, file);
            after = key && lastKey(block, key);
            failures = 0;
            onRows(file.rows);
            await file.flushIfFull();
          }
          return;
        } catch (error) {
          const pause = policy.initialBackoff * 2 ** failures++;
          const isSpent =
            failures > policy.maxRetries || 2 * pause - policy.initialBackoff > policy.maxCumulativeBackoff;
          if (!after || kindOf(error) !== 'transient' || isSpent) throw error;
          await sleep(pause * 1000, undefined, { signal });
        }
      }
    },
  );
}
