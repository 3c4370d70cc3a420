import { causedBy, kindOf, messageOf, MillraceError, placed } from '@/lib/errors';
import { checkPipeline } from '@/lib/pipeline/check-pipeline';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { withUpstream } from '@/lib/pipeline/graph';
import { UnfinishableError } from '@/server/connectors/load-errors';
import { guardFileTargets } from '@/server/plan/check-file-targets';
import { connectionOf } from '@/server/plan/connectors';
import { fillTemplates } from '@/server/plan/fill-templates';
import { neededNodes } from '@/server/plan/needed-nodes';
import { movePositions } from './incremental/increment';
import type { StoredNodes } from './stage-phase';
import { phasesOf, type Phase } from './phases';
import type { Run } from './run';
import { abandonPhase, hasChangedTargets, hasWorkToKeep, isClosed, isHalfAbandoned, runPhase } from './run-phase';

export type Outcome =
  | { succeeded: true }
  /** `changedTargets`: some of the run's rows or commands may have reached their targets. */
  | { succeeded: false; error: unknown; resumable: boolean; changedTargets: boolean };

/** Runs a pipeline, or the rest of it. When it fails, it leaves nothing behind that a resume will not need. */
export async function runPipeline(run: Run, document: PipelineDocument): Promise<Outcome> {
  let phases: Phase[] = [];
  let current: Phase | undefined;
  try {
    phases = checkedPhases(document);
    const needed = phases.flatMap((phase) => phase.nodes);
    // What is wrong with the call is found before any phase acts.
    for (const node of needed) {
      try {
        connectionOf(run.connections, node);
        fillTemplates(node, run.parameters);
      } catch (error) {
        throw placed(error, { node: node.id });
      }
    }
    run.files = await guardFileTargets(phases, run);
    for (const node of Object.keys(document.nodes).filter((id) => !needed.some((each) => each.id === id))) {
      run.tracker.update(node, { state: 'skipped' });
      run.log({ level: 'warning', node, message: 'Skipped, as it leads to no target.' });
    }
    let stored: StoredNodes = {};
    for (current of phases) {
      if (isHalfAbandoned(run, current)) await abandonPhase(run, current);
      stored = { ...stored, ...(await runPhase(run, current, stored)) };
    }
    const published = needed.filter(
      ({ id, declaration }) => declaration.role === 'sink' && run.tracker.stateOf(id) === 'done',
    );
    await movePositions(
      run,
      withUpstream(
        document,
        published.map(({ id }) => id),
      ),
    );
    return { succeeded: true };
  } catch (error) {
    const kept = current ? await tidyAfter(error, run, current) : phases.some((phase) => hasWorkToKeep(run, phase));
    const changedTargets = phases.some((phase) => hasChangedTargets(run, phase));
    const closed = phases.some((phase) => isClosed(run, phase));
    return { succeeded: false, error, changedTargets, resumable: !closed && (kept || changedTargets) };
  }
}

export function mayHaveChangedTargets(run: Run, document: PipelineDocument): boolean {
  return checkedPhases(document).some((phase) => hasChangedTargets(run, phase));
}

/** Gives up a run that could have been resumed. */
export async function discardPipeline(run: Run, document: PipelineDocument): Promise<void> {
  for (const phase of checkedPhases(document)) await abandonPhase(run, phase);
}

function checkedPhases(document: PipelineDocument): Phase[] {
  const { nodes, problems } = checkPipeline(document);
  const [first] = problems;
  if (first) throw new MillraceError(first.message, { kind: 'invalid', node: first.node, field: first.field });
  if (nodes.length === 0)
    throw new MillraceError('The pipeline has no nodes. Add a source and a target.', { kind: 'invalid' });
  return phasesOf(neededNodes(nodes));
}

/** Keeps the phase's work if a resume can use it, and says whether anything is kept. */
async function tidyAfter(error: unknown, run: Run, phase: Phase): Promise<boolean> {
  if (hasChangedTargets(run, phase) && !causedBy(error, UnfinishableError)) return true;
  if (kindOf(error) === 'transient' && !run.signal.aborted && hasWorkToKeep(run, phase)) return true;
  try {
    await abandonPhase(run, phase);
    return false;
  } catch (leftover) {
    run.log({
      level: 'warning',
      message: `The staged rows could not be removed: ${messageOf(leftover)} Discarding the run removes them.`,
    });
    return true;
  }
}
