import { createHash } from 'node:crypto';
import { causedBy, kindOf, MillraceError } from '@/lib/errors';
import type { OutputName } from '@/lib/nodes/declaration';
import { isIncremental } from '@/lib/nodes/incremental-fields';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import type { NodeContext } from '@/server/connectors/connector';
import { ReopenError } from '@/server/connectors/reopen-error';
import type { Source } from '@/server/connectors/source';
import { Increment } from './incremental/increment';
import { SinkLoad, type StagedLoad } from './loads';
import type { Phase } from './phases';
import { confirmVersion, recordVersion, refuseChange } from './source-version';
import { inNode, type Workshop } from './workshop';
import { columnsOf, inputOf, stepOf, type Outputs, type Plan, type SinkStep } from '@/server/plan/plan';
import { planPipeline } from '@/server/plan/plan-pipeline';
import { planTransform } from '@/server/plan/plan-transform';
import { pushDown } from '@/server/plan/pushdown/push-down';
import { streamKey } from './local/compose';
import { Computation } from './local/computation';
import { stageLoad } from './local/stage-load';
import type { StoredRows } from './local/stored-rows';
import { installTally } from './local/tally';

/** What a phase keeps for later ones, by node. */
export type StoredNodes = Record<string, { outputs: Outputs; files: [OutputName, StoredRows][] }>;

export interface StageOptions {
  earlier: StoredNodes;
  certain: boolean;
  /** Takes each sink's load as it is opened. */
  opened: Map<string, SinkLoad>;
}

/** Plans a phase, reads its sources and works out its rows, up to where every sink has them staged. */
export async function stagePhase(
  workshop: Workshop,
  phase: Phase,
  options: StageOptions,
): Promise<{ loads: StagedLoad[]; stored: StoredNodes }> {
  const increments = new Map<string, Increment>();
  const spark = workshop.run.spark && (await import('./spark/compute-on-spark'));
  spark?.refuseSecondJob(workshop);
  // Spark cannot say which value broke a type that was judged from a sample, so its sources make sure first.
  const planned = await planPhase(workshop, phase, { ...options, certain: options.certain || !!spark }, increments);
  const steps = spark?.asScanned(planned) ?? planned;
  const sources = [...steps.values()].filter((step) => step.kind === 'source');
  for (const step of sources) await recordVersion(workshop, step);
  try {
    const staged = await stageRows(workshop, phase, options, { steps, increments, spark });
    for (const step of sources) await confirmVersion(workshop, step);
    return staged;
  } catch (thrown) {
    const error = await workshop.fail(thrown);
    if (workshop.run.signal.aborted || kindOf(error) === 'transient' || causedBy(error, ReopenError)) throw error;
    // A source that is replaced under a read can make it fail in any way, and then that is the cause to act on.
    for (const step of sources)
      await inNode(step, () => refuseChange(workshop, step, workshop.run.signal)).catch((change: unknown) => {
        if (causedBy(change, ReopenError)) throw change;
      });
    throw error;
  }
}

interface Planned {
  steps: Plan['steps'];
  increments: Map<string, Increment>;
  spark?: typeof import('./spark/compute-on-spark');
}

async function stageRows(
  workshop: Workshop,
  phase: Phase,
  options: StageOptions,
  { steps, increments, spark }: Planned,
): Promise<{ loads: StagedLoad[]; stored: StoredNodes }> {
  const { tracker, log } = workshop.run;
  const given = Object.entries(options.earlier).flatMap(([node, { files }]) =>
    files.map(([port, rows]) => [streamKey({ node, port }), rows] as const),
  );
  const tally = await installTally(workshop.duck, steps.keys());
  const local = new Computation(workshop, steps, phase.kept, new Map(given), tally);
  const rest = await spark?.computeOnSpark(workshop, { phase, local, loads: options.opened });
  const computation = rest ? new Computation(workshop, rest.steps, phase.kept, rest.given, tally) : local;
  for (const step of computation.steps.values()) if (step.kind === 'source') await computation.read(step);

  const stored: StoredNodes = {};
  for (const { node, port } of phase.kept) {
    const rows = await computation.store({ node, port });
    if (port === 'output') await inNode(stepOf(steps, node), async () => increments.get(node)?.recordNext(rows));
    stored[node] = { outputs: steps.get(node)?.outputs ?? {}, files: [...(stored[node]?.files ?? []), [port, rows]] };
  }

  const loads: StagedLoad[] = [];
  for (const step of steps.values()) {
    const sink = options.opened.get(step.id);
    if (step.kind !== 'sink' || !sink) continue;
    if (sink.plan.skip) {
      log({ level: 'info', node: step.id, message: sink.plan.skip });
      continue;
    }
    tracker.update(step.id, { guarantee: sink.plan.guarantee, caution: sink.plan.caution });
    log({ level: 'info', node: step.id, message: `Guarantee: ${sink.plan.guarantee}. ${sink.plan.reason}` });
    const left = stepOf(computation.steps, step.id) as SinkStep;
    const chunks =
      rest?.landed.get(step.id) ?? (await inNode(step, () => stageLoad(workshop, computation, left, sink)));
    const columns = columnsOf(steps, inputOf(step)).map(({ parents, ...column }) => column);
    loads.push({ node: step.id, columns, wantsRejects: step.gate !== undefined, chunks });
  }

  for (const { id, declaration } of phase.nodes) {
    if (declaration.role === 'command' || loads.some(({ node }) => node === id)) continue;
    if (tracker.stateOf(id) === 'waiting') tracker.update(id, { state: 'skipped' });
    else tracker.finish(id);
  }
  return { loads, stored };
}

async function planPhase(
  workshop: Workshop,
  phase: Phase,
  { earlier, certain, opened }: StageOptions,
  increments: Map<string, Increment>,
): Promise<Plan['steps']> {
  const { duck, run } = workshop;
  const plan = await planPipeline([...phase.earlier, ...phase.nodes], phase.edges, {
    parameters: run.parameters,
    stored: (id) => (Object.hasOwn(earlier, id) ? earlier[id]?.outputs : undefined),
    transform: (node, inputs) => planTransform(duck, node, inputs, run.parameters),
    async source(node, wantsRejects) {
      if (!isIncremental(node.settings)) return openSource(workshop, node, { wantsRejects, certain });
      const increment = new Increment(workshop, node);
      increments.set(node.id, increment);
      const pickFiles = increment.pickFiles.bind(increment);
      return increment.narrow(await openSource(workshop, node, { wantsRejects, certain, pickFiles }));
    },
    async sink(node, columns, wantsRejects) {
      const load = await SinkLoad.open(workshop, node, columns, wantsRejects);
      opened.set(node.id, load);
      return load.plan;
    },
  });
  workshop.signal.throwIfAborted();
  if (plan.errors[0]) throw plan.errors[0];
  for (const { node, message } of plan.problems) run.log({ level: 'warning', node, message });
  return pushDown(duck, plan.steps, phase.kept);
}

async function openSource(
  workshop: Workshop,
  node: CheckedNode,
  options: Pick<NodeContext, 'wantsRejects' | 'certain' | 'pickFiles'>,
): Promise<Source> {
  const steps = workshop.steps(node);
  const connector = await workshop.connectorOf(node);
  const context = workshop.contextOf(node, options);
  const source = await steps.retry(() => connector.source(node.settings, context));
  const fingerprint = createHash('sha256')
    .update(JSON.stringify([source.fingerprint, source.columns]))
    .digest('hex');
  if (fingerprint !== (await steps.once('open', async () => fingerprint))) {
    // A new run would repeat what earlier phases have published.
    if (workshop.phase > 0) throw new ReopenError('The source has changed since this run began.');
    throw new MillraceError(
      'The source has changed since this run began, so the run cannot be resumed. Start a new run.',
    );
  }
  return source;
}
