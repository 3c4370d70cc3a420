import { asyncBufferFromFile, parquetMetadataAsync, parquetRead } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';

/** Whether a timestamp in the column is finer than a microsecond. DuckDB cannot tell: it drops those digits as it reads. */
export async function hasNanoseconds(
  path: string,
  column: string,
  maxRows: number,
  signal: AbortSignal,
): Promise<boolean> {
  const file = await asyncBufferFromFile(path);
  const metadata = await parquetMetadataAsync(file);
  let found = false;
  const timestampFromNanoseconds = (nanos: bigint) => void (found ||= nanos % 1000n !== 0n);
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    if (found || rowStart >= maxRows) break;
    signal.throwIfAborted();
    const rowEnd = rowStart + Number(group.num_rows);
    await parquetRead({
      file,
      metadata,
      compressors,
      columns: [column],
      rowStart,
      rowEnd,
      parsers: { timestampFromNanoseconds },
    });
    rowStart = rowEnd;
  }
  return found;
}
