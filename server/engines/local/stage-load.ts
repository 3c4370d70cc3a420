import { mkdir, rm } from 'node:fs/promises';
import path from 'node:path';
import { rowsIn } from '@/server/connectors/rows-in';
import type { Chunk, CutChunk } from '@/server/connectors/sink';
import { syncFile } from '@/server/durable';
import type { SinkLoad } from '@/server/engines/loads';
import type { Workshop } from '@/server/engines/workshop';
import { judgedSelect } from '@/server/plan/gate';
import type { SinkStep } from '@/server/plan/plan';
import type { Stream } from './compose';
import { WHOLE, type Computation, type Counts, type Slice } from './computation';
import { checkedRowGroups } from './plain-rows';
import { findRefusal, guarded, isRefusal } from './refusal';

/**
 * Cuts a sink's rows into chunks and sends them to its staging area. Where the way from a source is row by row this
 * goes one batch of partitions at a time, so that reading, cutting and sending overlap and spent files are deleted.
 */
export async function stageLoad(
  workshop: Workshop,
  computation: Computation,
  step: SinkStep,
  sink: SinkLoad,
): Promise<Chunk[]> {
  const { plan } = sink;
  const top: Stream = { node: step.id, port: 'output' };
  const read = plan.oneBatch ? undefined : await computation.streamedSource(top);
  const slices: Slice[] = read?.batches().map((batch, index) => ({
    name: String(index),
    batch,
    from: read.shareBefore(Math.min(...batch.slice(0, 1))),
    to: read.shareBefore(Math.max(...batch.slice(-1)) + 1),
  })) ?? [WHOLE];
  // With its rejects connected, a gate has already set aside the rows that would fail.
  const checks = step.gate ? [] : plan.checks;
  const chunks: Chunk[] = [];
  const sending: Promise<void>[] = [];
  const load = await sink.prepared();
  const { cut: fullCut, cutAsItComes } = load;
  const streamed = await computation.streamedSource(top);
  const firstCut = cutAsItComes && streamed ? cutAsItComes : fullCut;
  const direct = load.cutPlain && !step.gate && streamed?.step.id === step.inputs[0]?.from.node ? streamed : undefined;
  if (direct && plan.file) direct.forFile = true;

  async function cutPlain(slice: Slice, folder: string): Promise<CutChunk[] | undefined> {
    const groups =
      direct && (await checkedRowGroups(workshop.duck, direct, slice, computation.select(top, slice), checks));
    return groups && load.cutPlain?.(groups, folder);
  }

  async function cut(slice: Slice, index: number, how = firstCut): Promise<{ made: Chunk[]; counts: Counts }> {
    const folder = path.join(workshop.folderOf(step), `batch-${index}`);
    let made = undefined as Chunk[] | undefined;
    const counts = await computation
      .execute(top, slice, async (select, options) => {
        await rm(folder, { recursive: true, force: true });
        await mkdir(folder, { recursive: true });
        made = ((await cutPlain(slice, folder)) ?? (await how(guarded(select, checks), folder, options)))?.map(
          (chunk, number, all) => ({
            ...chunk,
            id: `${index}-${number}`,
            rowsBefore: rowsIn(chunks) + rowsIn(all.slice(0, number)),
          }),
        );
        return rowsIn(made ?? []);
      })
      .catch(async (error: unknown) => {
        if (!isRefusal(error)) throw error;
        const judged = judgedSelect({ checks }, `(${computation.select(top, slice)})`);
        throw (
          (await findRefusal(workshop.duck, judged, checks, { rowsBefore: rowsIn(chunks), partial: slice.to < 1 })) ??
          error
        );
      });
    if (!made) return cut(slice, index, fullCut);
    await Promise.all(made.map(({ file }) => syncFile(file)));
    return { made, counts };
  }

  for (const [index, slice] of slices.entries()) {
    await computation.prepare(top, slice);
    const { made, counts } = await workshop.steps(step).once(`cut/${index}`, () => cut(slice, index));
    computation.record(top, slice, counts);
    if (slice.batch) await read?.release(slice.batch);
    chunks.push(...made);
    sink.expect(made, slice.to);
    if (plan.direct) continue;
    sending.push(...made.map((chunk) => sink.send(chunk)));
    // Cutting stays only a little ahead of sending, which bounds the disk that chunks take.
    await Promise.all(sending.splice(0, Math.max(0, sending.length - 2 * plan.concurrency)));
  }
  await Promise.all(sending);
  return chunks;
}
