import { rm } from 'node:fs/promises';
import path from 'node:path';
import { quoteName, quoteNames, quoteText } from '@/lib/sql-text';
import type { Duck, QueryOptions } from '@/server/duckdb/duck';
import { readParquet } from '@/server/duckdb/read-parquet';
import type { CutChunk } from './sink';

export interface ChunkLimits {
  maxRows: number;
  /** Of the file. A chunk may pass it by a few row groups, but never by as much again. */
  maxBytes: number;
  compression?: 'lz4' | 'zstd' | 'none';
}

/** How rows are grouped and ordered. It costs a sort. */
export interface ChunkLayout {
  /** The columns that chunks hold. Any others only serve the layout. */
  columns: string[];
  /** An integer column. A chunk holds one value of it, which becomes its `tag`. */
  splitBy?: string;
  /** Columns whose equal values stay together, in as few chunks as the limits allow. */
  clusterBy: string[];
  /** Expressions that order the rows of a cluster. */
  sortBy: string[];
}

type Written = { file: string; rows: number; bytes: number };
/** Rows that follow each other in a file. */
type Run = { start: number; rows: number; tag?: number };

/** An option of COPY: DuckDB's Parquet dictionaries take -0.0 and 0.0 for one value. */
export const KEEP_SIGNED_ZERO = 'DICTIONARY_SIZE_LIMIT 0';

const ROW_GROUP_ROWS = 61_440;
/** Each thread may add a row group to a file that is already full. */
const LATE_ROW_GROUPS = 4;
const MAX_CLUSTERS_PER_CHUNK = 100;
const CODECS = { lz4: 'lz4_raw', zstd: 'zstd', none: 'uncompressed' };

/** Runs the SELECT once, and writes its rows into Parquet files in the folder. */
export async function cutChunks(
  duck: Duck,
  select: string,
  folder: string,
  { layout, ...limits }: ChunkLimits & { layout?: ChunkLayout },
  options: QueryOptions = {},
): Promise<CutChunk[]> {
  async function copy(query: string, to: string, more = '', using = options): Promise<Written[]> {
    const files = await duck.rows<{ filename: string; count: bigint; file_size_bytes: bigint }>(
      `COPY (${query}) TO ${quoteText(path.join(folder, to))} (FORMAT parquet, RETURN_STATS,
        ${KEEP_SIGNED_ZERO}, COMPRESSION ${CODECS[limits.compression ?? 'lz4']}, ROW_GROUP_SIZE ${ROW_GROUP_ROWS}${more})`,
      using,
    );
    return files.map((row) => ({ file: row.filename, rows: Number(row.count), bytes: Number(row.file_size_bytes) }));
  }

  async function divide(whole: Written, runs: Run[], columns: string): Promise<CutChunk[]> {
    const fitting = Math.floor((limits.maxBytes * whole.rows) / whole.bytes);
    const chunks: CutChunk[] = [];
    for (const { start, rows, tag } of packRuns(runs, Math.max(1, Math.min(limits.maxRows, fitting)))) {
      const range = `file_row_number >= ${start} AND file_row_number < ${start + rows}`;
      const name = `${path.parse(whole.file).name}-${chunks.length}.parquet`;
      const query = `SELECT ${columns} FROM ${readParquet([whole.file])} WHERE ${range}`;
      for (const { file, rows } of await copy(query, name, '', { signal: options.signal }))
        chunks.push({ file, rows, ...(tag !== undefined && { tag }) });
    }
    await rm(whole.file);
    return chunks;
  }

  const chunks: CutChunk[] = [];
  if (layout) {
    const groups = [...(layout.splitBy ? [layout.splitBy] : []), ...layout.clusterBy].map(quoteName);
    const order = [...groups, ...layout.sortBy].join(', ');
    for (const sorted of await copy(`SELECT * FROM (${select}) ORDER BY ${order}`, 'sorted.parquet')) {
      const clusters = await duck.rows<{ start: bigint; rows: bigint; tag: number | null }>(
        `SELECT min(file_row_number) AS start, count(*) AS rows,
           CAST(${layout.splitBy ? `min(${quoteName(layout.splitBy)})` : 'NULL'} AS INTEGER) AS tag
         FROM ${readParquet([sorted.file])} GROUP BY ${groups.join(', ') || '()'} ORDER BY 1`,
        { signal: options.signal },
      );
      const runs = clusters.map(({ start, rows, tag }) => ({
        start: Number(start),
        rows: Number(rows),
        tag: tag ?? undefined,
      }));
      chunks.push(...(await divide(sorted, runs, quoteNames(layout.columns))));
    }
    return chunks;
  }

  const rowGroups = Math.max(1, Math.floor(limits.maxRows / ROW_GROUP_ROWS) - LATE_ROW_GROUPS);
  const rotation = `, ROW_GROUPS_PER_FILE ${rowGroups}, FILE_SIZE_BYTES ${limits.maxBytes}, OVERWRITE_OR_IGNORE`;
  for (const written of await copy(select, '.', rotation)) {
    const { file, rows, bytes } = written;
    if (rows > 0 && rows <= limits.maxRows && bytes <= 2 * limits.maxBytes) chunks.push({ file, rows });
    else chunks.push(...(await divide(written, [{ start: 0, rows }], '*')));
  }
  return chunks;
}

/** Joins small runs and divides large ones evenly, so that one large cluster does not hold up the load. */
function packRuns(runs: Run[], maxRows: number): Run[] {
  const packed: (Run & { clusters: number })[] = [];
  for (const run of runs) {
    const size = Math.ceil(run.rows / Math.ceil(run.rows / maxRows));
    for (let done = 0; done < run.rows; done += size) {
      const rows = Math.min(size, run.rows - done);
      const last = packed.at(-1);
      if (last && last.tag === run.tag && last.rows + rows <= maxRows && last.clusters < MAX_CLUSTERS_PER_CHUNK) {
        last.rows += rows;
        last.clusters += 1;
      } else packed.push({ start: run.start + done, rows, tag: run.tag, clusters: 1 });
    }
  }
  return packed;
}
