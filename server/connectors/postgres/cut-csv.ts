import { createReadStream } from 'node:fs';
import { open, stat, truncate } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { quoteText } from '@/lib/sql-text';
import type { CutChunk } from '@/server/connectors/sink';
import type { Duck, QueryOptions } from '@/server/duckdb/duck';

const MAX_CHUNK_BYTES = 64 << 20;
const READ = { highWaterMark: 1 << 20 };
const [QUOTE, LINE_END] = [0x22, 0x0a];

type Piece = { start: number; rows: number };

/** Runs the SELECT once, and writes its rows, in their order, into files that COPY reads as CSV. */
export async function cutCsv(
  duck: Duck,
  select: string,
  folder: string,
  { maxRows, quoteAll }: { maxRows: number; quoteAll: boolean },
  options: QueryOptions,
): Promise<CutChunk[]> {
  const fileOf = (index: number) => path.join(folder, `${index}.csv`);
  const whole = fileOf(0);
  const rows = await duck.run(
    `COPY (${select}) TO ${quoteText(whole)} (FORMAT csv, HEADER false, NEW_LINE '\\n'${quoteAll ? ', FORCE_QUOTE *' : ''})`,
    options,
  );
  if (rows === 0) return [];
  if (rows <= maxRows && (await stat(whole)).size <= MAX_CHUNK_BYTES) return [{ file: whole, rows }];

  const pieces = await findPieces(whole, maxRows, options.signal);
  // From the end, so that the rows are never on the disk twice. The first piece is what remains.
  for (const [index, { start }] of [...pieces.entries()].slice(1).reverse()) {
    const output = await open(fileOf(index), 'w');
    await pipeline(createReadStream(whole, { ...READ, start }), output.createWriteStream(), {
      signal: options.signal,
    });
    await truncate(whole, start);
  }
  return pieces.map((piece, index) => ({ file: fileOf(index), rows: piece.rows }));
}

/** A line end ends a row unless it is inside quotes. */
async function findPieces(file: string, maxRows: number, signal?: AbortSignal): Promise<Piece[]> {
  const pieces: Piece[] = [];
  let [offset, start, rows, quoted] = [0, 0, 0, false];
  function scan(bytes: Buffer) {
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === QUOTE) quoted = !quoted;
      else if (byte === LINE_END && !quoted && (++rows === maxRows || offset + at - start >= MAX_CHUNK_BYTES)) {
        pieces.push({ start, rows });
        [start, rows] = [offset + at + 1, 0];
      }
    }
    offset += bytes.length;
  }
  for await (const bytes of createReadStream(file, { ...READ, signal }) as AsyncIterable<Buffer>) scan(bytes);
  return rows > 0 ? [...pieces, { start, rows }] : pieces;
}
