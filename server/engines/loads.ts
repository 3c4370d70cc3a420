// The load protocol, the same for every target: inspect, stage, verify, inspect again, publish, discard.
import { rm } from 'node:fs/promises';
import pLimit from 'p-limit';
import { findCause } from '@/lib/errors';
import { countOf } from '@/lib/format';
import type { Json } from '@/lib/json';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import type { Column } from '@/lib/types/column';
import { newLoadId } from '@/server/connectors/load-id';
import { UnfinishableError, UntouchedError } from '@/server/connectors/load-errors';
import { rowsIn } from '@/server/connectors/rows-in';
import type { Chunk, Load, LoadPlan, PublishResult, Sink } from '@/server/connectors/sink';
import { fillTemplates } from '@/server/plan/fill-templates';
import { FAILED_PREFIX, PUBLISH_STEP, sendStep } from './publications';
import type { Workshop } from './workshop';

type Inspected = { loadId: string; target: Json };

/** All that it takes to publish a sink's rows, even when its sources are gone. */
export type StagedLoad = { node: string; columns: Column[]; wantsRejects: boolean; chunks: Chunk[] };

async function openSink(workshop: Workshop, node: CheckedNode, wantsRejects: boolean): Promise<Sink> {
  const connector = await workshop.connectorOf(node);
  return connector.sink(node.settings, workshop.contextOf(node, { wantsRejects, certain: true }));
}

/** One sink's load. Its node's templates have been filled. */
export class SinkLoad {
  private started?: Promise<Load>;
  private readonly limit;
  private readonly sent = { chunks: 0, rows: 0 };
  private readonly cut = { chunks: 0, rows: 0, fraction: 0 };

  private constructor(
    private readonly workshop: Workshop,
    readonly node: CheckedNode,
    readonly plan: LoadPlan,
    private readonly loadId: string,
  ) {
    this.limit = pLimit(plan.concurrency);
  }

  static async open(
    workshop: Workshop,
    node: CheckedNode,
    columns: Column[],
    wantsRejects: boolean,
  ): Promise<SinkLoad> {
    const steps = workshop.steps(node);
    const sink = await openSink(workshop, node, wantsRejects);
    const isResumed = workshop.run.journal.isDone(`${workshop.prefixOf(node)}inspect`);
    const { loadId, target } = await steps.once<Inspected>('inspect', async () => ({
      loadId: newLoadId(),
      target: await sink.inspect(workshop.signal),
    }));
    const load = new SinkLoad(workshop, node, await steps.retry(() => sink.plan(columns, target)), loadId);
    if (isResumed) await load.recheck();
    return load;
  }

  /** Once publishing has begun, only `publish` can tell the load's own changes from those of others. */
  async recheck(): Promise<void> {
    const { workshop, node, plan } = this;
    if (!this.hasBegunToPublish()) await workshop.steps(node).retry(() => plan.recheck(workshop.signal));
  }

  /** The load, with its staging area made. */
  prepared(): Promise<Load> {
    const { workshop, node } = this;
    this.started ??= (async () => {
      const log = (message: string) => workshop.run.log({ level: 'info', node: node.id, message });
      const load = this.plan.start({
        id: this.loadId,
        steps: workshop.steps(node, 'load/'),
        signal: workshop.signal,
        log,
      });
      workshop.run.tracker.start(node.id);
      workshop.run.journal.begin(`${workshop.prefixOf(node)}staging`);
      await load.prepare();
      return load;
    })();
    return this.started;
  }

  /** Notes chunks that are to be sent. `fraction` of the input has now been cut. */
  expect(chunks: Chunk[], fraction: number): void {
    Object.assign(this.cut, {
      chunks: this.cut.chunks + chunks.length,
      rows: this.cut.rows + rowsIn(chunks),
      fraction,
    });
    this.report();
  }

  send(chunk: Chunk): Promise<void> {
    const { workshop, node } = this;
    return workshop.task(node, () =>
      this.limit(async () => {
        const load = await this.prepared();
        const send = () => workshop.steps(node).do(sendStep(chunk), (attempt) => load.send(chunk, attempt));
        await (this.plan.direct ? this.changeTarget(sendStep(chunk), send) : send());
        await rm(chunk.file, { force: true });
        Object.assign(this.sent, { chunks: this.sent.chunks + 1, rows: this.sent.rows + chunk.rows });
        this.report();
      }),
    );
  }

  async verify(chunks: Chunk[]): Promise<void> {
    // Publishing may have moved the rows out of the staging area.
    if (this.hasBegunToPublish()) return;
    const load = await this.prepared();
    await this.workshop.steps(this.node).retry(() => load.verify(chunks));
  }

  async publish(chunks: Chunk[]): Promise<void> {
    const { journal, tracker, log } = this.workshop.run;
    const { id } = this.node;
    if (!journal.isDone(this.publishStep())) {
      const load = await this.prepared();
      tracker.update(id, { state: 'publishing' });
      journal.begin(this.publishStep());
      const result = await this.changeTarget(PUBLISH_STEP, () => load.publish(chunks));
      journal.finish(this.publishStep(), result);
      const message = `Published ${countOf(rowsIn(chunks), 'row')}. ${result.unproved ?? ''}`.trim();
      if (!result.skipped) log({ level: 'info', node: id, message });
    }
    if (journal.result<PublishResult>(this.publishStep())?.skipped)
      return tracker.update(id, { state: 'skipped', rows: 0 });
    const { fileVersion } = journal.result<PublishResult>(this.publishStep()) ?? {};
    tracker.update(id, { rows: rowsIn(chunks), file: this.plan.file, fileVersion });
    tracker.finish(id);
  }

  /** Carries out a step that others can see. If it fails, whatever is known of the target's state is journaled. */
  private async changeTarget<Result>(step: string, act: () => Promise<Result>): Promise<Result> {
    const { journal } = this.workshop.run;
    const failed = this.workshop.prefixOf(this.node) + FAILED_PREFIX + step;
    if (journal.isDone(failed)) journal.finish(failed, 'unknown');
    try {
      return await act();
    } catch (error) {
      const left = findCause(error, UntouchedError) ? 'nothing' : findCause(error, UnfinishableError)?.published;
      if (left) journal.finish(failed, left);
      throw error;
    }
  }

  private hasBegunToPublish(): boolean {
    return this.workshop.run.journal.isBegun(this.publishStep());
  }

  private publishStep(): string {
    return this.workshop.prefixOf(this.node) + PUBLISH_STEP;
  }

  private report(): void {
    const { sent, cut } = this;
    this.workshop.run.tracker.update(this.node.id, {
      rows: sent.rows,
      partitions: { done: sent.chunks, total: cut.chunks },
      fraction: cut.rows > 0 ? (cut.fraction * sent.rows) / cut.rows : undefined,
    });
  }
}

/** Removes what a sink's load has left besides its published rows. It needs no plan: the journal has the target. */
export async function discardLoad(workshop: Workshop, node: CheckedNode): Promise<void> {
  const { journal, parameters } = workshop.run;
  const inspected = journal.result<Inspected>(`${workshop.prefixOf(node)}inspect`);
  if (!inspected || !journal.isBegun(`${workshop.prefixOf(node)}staging`)) return;
  const sink = await openSink(workshop, { ...node, settings: fillTemplates(node, parameters) }, false);
  const notes = await workshop
    .steps(node)
    .retry(async () => (await sink.discard(inspected.loadId, inspected.target)) ?? []);
  if (notes.length === 0) return;
  workshop.run.tracker.update(node.id, { unproved: notes.join(' ') });
  workshop.run.log({ level: 'warning', node: node.id, message: notes.join(' ') });
}
