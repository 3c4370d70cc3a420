import { rm } from 'node:fs/promises';
import { causedBy, findCause, messageOf, MillraceError } from '@/lib/errors';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import type { NodeProgress } from '@/lib/runs/progress';
import { UnfinishableError } from '@/server/connectors/load-errors';
import { ReopenError } from '@/server/connectors/reopen-error';
import { fillTemplates } from '@/server/plan/fill-templates';
import { discardLoad, SinkLoad, type StagedLoad } from './loads';
import { stagePhase, type StoredNodes } from './stage-phase';
import type { Phase } from './phases';
import { publicationsIn, PUBLISH_STEP } from './publications';
import type { Run } from './run';
import { runCommand } from './run-command';
import { inNode, nodePrefix, phaseFolder, phasePrefix, Workshop } from './workshop';

/** What is known once a phase's rows are all staged. */
type Staged = { loads: StagedLoad[]; stored: StoredNodes; progress: Record<string, NodeProgress> };

/** Recorded before the first change that others could see. Once there is such a change, the phase can only go forward. */
const committedStep = (phase: Phase) => `${phasePrefix(phase.number)}#committed`;
const finishedStep = (phase: Phase) => `${phasePrefix(phase.number)}#finished`;
/** The phase was given up after it had changed a target. Its steps stay in the journal, and it is never run again. */
const closedStep = (phase: Phase) => `${phasePrefix(phase.number)}#closed`;
/** A source that had to be opened again this often is then asked to make sure. */
const OPTIMISTIC_ATTEMPTS = 2;

export function hasChangedTargets(run: Run, phase: Phase): boolean {
  if (!run.journal.isDone(committedStep(phase))) return false;
  const publications = [...publicationsIn(run.journal.steps, phase.number)];
  // Commands follow the loads, and one that failed may still have taken effect.
  const mayHaveRunCommand =
    phase.nodes.some(({ declaration }) => declaration.role === 'command') &&
    publications.every(([node]) => run.journal.isDone(nodePrefix(phase.number, node) + PUBLISH_STEP));
  return mayHaveRunCommand || publications.some(([, { published }]) => published !== 'nothing');
}

export function isClosed(run: Run, phase: Phase): boolean {
  return run.journal.isBegun(closedStep(phase));
}

/** Whether a resume would find staged rows or finished partitions. */
export function hasWorkToKeep(run: Run, phase: Phase): boolean {
  return run.journal
    .finished()
    .some(
      (step) => step.startsWith(phasePrefix(phase.number)) && !/\/(inspect|open|files|ceiling|version)$/.test(step),
    );
}

/** Runs a phase, or the rest of it, and gives the outputs that it keeps for later ones. */
export async function runPhase(run: Run, phase: Phase, earlier: StoredNodes): Promise<StoredNodes> {
  if (isClosed(run, phase)) throw new UnfinishableError('This run was given up, so it cannot be resumed.', 'unknown');
  for (let attempt = 1; !run.journal.isDone(finishedStep(phase)); attempt++) {
    const workshop = await Workshop.open(run, phase.number);
    try {
      await attemptPhase(workshop, phase, earlier, attempt > OPTIMISTIC_ATTEMPTS);
    } catch (thrown) {
      const first = await workshop.fail(thrown);
      // A changed source is found only after the failure that it has caused.
      const error = causedBy(thrown, ReopenError) && !run.signal.aborted ? thrown : first;
      const restart = findCause(error, ReopenError);
      if (!restart) throw error;
      if (attempt > OPTIMISTIC_ATTEMPTS) {
        const place = error instanceof MillraceError && error.place;
        throw new MillraceError(
          `${messageOf(error)} The run started over twice, and gave up. ${restart.advice}`.trim(),
          { ...place },
        );
      }
      run.log({ level: 'info', message: `${messageOf(error)} Starting over; nothing was written.`.trim() });
      await abandonPhase(run, phase);
      run.tracker.reset(phase.nodes.map(({ id }) => id));
    } finally {
      await workshop.close();
    }
  }
  run.tracker.restore(run.journal.result<Staged['progress']>(finishedStep(phase)) ?? {});
  return run.journal.result<Staged>(committedStep(phase))?.stored ?? {};
}

/** Drops a phase's staging areas and files. Unless it has changed a target, it is then as if it had never begun. */
export async function abandonPhase(run: Run, phase: Phase): Promise<void> {
  const hasBegun = [...run.journal.steps.keys()].some((step) => step.startsWith(phasePrefix(phase.number)));
  if (!hasBegun || run.journal.isDone(finishedStep(phase))) return;
  // Files first: a full disk may be why the phase failed. Should this be cut short, the mark tells a resume to finish it.
  const closes = hasChangedTargets(run, phase);
  const mark = closes ? closedStep(phase) : abandoningStep(phase);
  const removeFiles = () => rm(phaseFolder(run, phase.number), { recursive: true, force: true });
  try {
    run.journal.begin(mark);
  } catch {
    await removeFiles();
    run.journal.begin(mark);
  }
  await removeFiles();
  const workshop = await Workshop.open(run, phase.number, { cleaningUp: true });
  try {
    for (const node of phase.nodes) await inNode(node, () => discardLoad(workshop, node));
  } finally {
    await workshop.close();
  }
  if (closes) run.journal.finish(mark);
  else run.journal.forget(phasePrefix(phase.number));
}

const abandoningStep = (phase: Phase) => `${phasePrefix(phase.number)}#abandoning`;

export function isHalfAbandoned(run: Run, phase: Phase): boolean {
  const { journal } = run;
  return journal.isBegun(abandoningStep(phase)) || (isClosed(run, phase) && !journal.isDone(closedStep(phase)));
}

async function attemptPhase(workshop: Workshop, phase: Phase, earlier: StoredNodes, certain: boolean): Promise<void> {
  const { journal, tracker, parameters } = workshop.run;
  const ids = phase.nodes.map(({ id }) => id);
  const opened = new Map<string, SinkLoad>();
  const recorded = journal.result<Staged>(committedStep(phase));
  if (recorded) tracker.restore(recorded.progress);
  const staged = recorded ?? (await stagePhase(workshop, phase, { earlier, certain, opened }));

  const loads: { node: CheckedNode; load: SinkLoad; chunks: StagedLoad['chunks'] }[] = [];
  for (const node of phase.nodes) {
    const { columns, wantsRejects = false, chunks = [] } = staged.loads.find((each) => each.node === node.id) ?? {};
    if (!columns) continue;
    const open = () =>
      SinkLoad.open(workshop, { ...node, settings: fillTemplates(node, parameters) }, columns, wantsRejects);
    loads.push({ node, chunks, load: opened.get(node.id) ?? (await inNode(node, open)) });
  }
  // A database may still refuse the rows, and a file seldom does. Files go last, so that a refusal changes nothing.
  loads.sort((a, b) => Number(!a.node.declaration.connector) - Number(!b.node.declaration.connector));
  const direct = loads.filter(({ load }) => load.plan.direct);
  for (const { node, load, chunks } of loads) if (!load.plan.direct) await inNode(node, () => load.verify(chunks));
  // A resume after the commit has just done this, as it opened each load. The first to publish is about to look itself.
  const unchecked = recorded ? [] : loads.slice(direct.length > 0 ? 0 : 1);
  for (const { node, load } of unchecked) await inNode(node, () => load.recheck());

  workshop.signal.throwIfAborted();
  if (!recorded) journal.finish(committedStep(phase), { ...staged, progress: tracker.snapshot(ids) });
  for (const { node, load, chunks } of direct) {
    if (recorded) load.expect(chunks, 1);
    await Promise.all(chunks.map((chunk) => load.send(chunk)));
    await inNode(node, () => load.verify(chunks));
  }
  workshop.delayCancel();
  for (const { node, load, chunks } of loads) await inNode(node, () => load.publish(chunks));
  for (const { node } of loads) await inNode(node, () => discardLoad(workshop, node));

  workshop.heedCancel();
  for (const node of phase.nodes)
    if (node.declaration.role === 'command') await inNode(node, () => runCommand(workshop, node));
  journal.finish(finishedStep(phase), tracker.snapshot(ids));
}
