import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { InputFile } from '@/server/connectors/file/list-files';

/** Less than this is read sooner than a thread starts. */
const THREAD_BYTES = 16 * 2 ** 20;
const MAX_THREADS = 4;

/** Matches from the first line that starts in a range, to the first that starts after it. It is text so that it survives bundling. */
const MATCH_RANGE = `
const { openSync, readSync, closeSync } = require('node:fs');
const { parentPort, workerData: { path, rows, from, to, first } } = require('node:worker_threads');
const file = openSync(path);
const buffer = Buffer.allocUnsafe(256 * 1024);
const textAt = (at, end) => buffer.toString('latin1', 0, readSync(file, buffer, 0, Math.min(buffer.length, end - at), at));
const lineAfter = (at) => at + textAt(at, Infinity).indexOf('\\n') + 1;
const start = first ? from : lineAfter(from);
const end = lineAfter(to);
let at = start;
function match(bytes) {
  rows.lastIndex = 0;
  rows.test(textAt(at, Math.min(end, at + bytes)));
  at += rows.lastIndex;
  return rows.lastIndex > 0;
}
// V8 maps fresh memory for each large string, so the whole buffer is used only for a long row.
while (at < end && (match(32 * 1024) || match(buffer.length)));
closeSync(file);
parentPort.postMessage({ start, at });`;

/**
 * How far, at least, a sticky pattern for any number of rows matches a large file, going on from `from`.
 * A thread may have started at a line break inside quotes, so its work counts only if the one before ended just there.
 */
export async function matchedBytes(
  { path, bytes }: InputFile,
  rows: RegExp,
  from: number,
  signal: AbortSignal,
): Promise<number> {
  const threads = Math.min(availableParallelism(), MAX_THREADS, Math.floor(bytes / THREAD_BYTES));
  if (threads < 2) return from;
  const edge = (index: number) => from + Math.floor(((bytes - from) * index) / threads);
  const workers = Array.from({ length: threads }, (_, index) => {
    const workerData = { path, rows, from: edge(index), to: edge(index + 1), first: index === 0 };
    return new Worker(MATCH_RANGE, { eval: true, execArgv: [], workerData });
  });
  try {
    const ranges = await Promise.all(workers.map((worker) => once(worker, 'message', { signal })));
    return ranges.reduce((reached, [{ start, at }]) => (start === reached ? at : reached), from);
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
}
