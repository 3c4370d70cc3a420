import { closeSync, openSync, writeFileSync } from 'node:fs';
import { MillraceError } from '@/lib/errors';
import type { Connection, Request } from './connection';

const PARQUET_END = 'PAR1';

/** Writes the answer to a SELECT into a Parquet file. */
export async function download(connection: Connection, select: string, file: string, request: Request): Promise<void> {
  const descriptor = openSync(file, 'w');
  let end = '';
  try {
    const onData = (bytes: Buffer) => {
      writeFileSync(descriptor, bytes);
      end = (end + bytes.subarray(-PARQUET_END.length).toString('latin1')).slice(-PARQUET_END.length);
    };
    await connection.stream(`${select}\nFORMAT Parquet`, onData, request);
  } finally {
    closeSync(descriptor);
  }
  // Older servers, and some proxies, end a failed answer as if it were whole.
  if (end !== PARQUET_END) throw new MillraceError("ClickHouse's answer was cut short.", { kind: 'transient' });
}
