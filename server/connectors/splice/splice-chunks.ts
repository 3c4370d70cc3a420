import path from 'node:path';
import type { ChunkLimits } from '@/server/connectors/cut-chunks';
import type { CutChunk } from '@/server/connectors/sink';
import { spliceParquet, type RowGroup } from './splice-parquet';

/** Chunks of whole row groups, with their columns under these names. Nothing if a row group is too large. */
export async function spliceChunks(
  groups: RowGroup[],
  names: string[],
  folder: string,
  { maxRows, maxBytes }: ChunkLimits,
  signal?: AbortSignal,
): Promise<CutChunk[] | undefined> {
  if (groups.some(({ rows, bytes }) => rows > maxRows || bytes > 2 * maxBytes)) return undefined;
  const packs: { groups: [RowGroup, ...RowGroup[]]; rows: number; bytes: number }[] = [];
  for (const group of groups) {
    const last = packs.at(-1);
    if (
      last?.groups[0].schema === group.schema &&
      last.rows + group.rows <= maxRows &&
      last.bytes + group.bytes <= maxBytes
    ) {
      last.groups.push(group);
      last.rows += group.rows;
      last.bytes += group.bytes;
    } else packs.push({ groups: [group], rows: group.rows, bytes: group.bytes });
  }
  const chunks: CutChunk[] = [];
  for (const pack of packs) {
    const file = path.join(folder, `${chunks.length}.parquet`);
    chunks.push({ file, rows: await spliceParquet(pack.groups, names, file, signal), plain: true });
  }
  return chunks;
}
