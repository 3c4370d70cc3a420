import { redactor } from '@/lib/connections/redactor';
import { placed, problemOf, type Problem } from '@/lib/errors';
import { checkPipeline, type CheckedNode } from '@/lib/pipeline/check-pipeline';
import { edgesOf } from '@/lib/pipeline/graph';
import type { Analysis, NodeAnalysis } from '@/lib/workbench/analysis';
import type { ParsedInput } from '@/lib/workbench/operations';
import { cursorColumn } from '@/server/engines/incremental/cursor-column';
import { phasesOf } from '@/server/engines/phases';
import { connectionOf } from '@/server/plan/connectors';
import { neededNodes } from '@/server/plan/needed-nodes';
import type { Plan, Step } from '@/server/plan/plan';
import { planPipeline } from '@/server/plan/plan-pipeline';
import { describeScan } from '@/server/plan/pushdown/describe-scan';
import { pushDown } from '@/server/plan/pushdown/push-down';
import { checkFiles } from './check-files';
import { editingParameters, editingPlanning } from './planning';
import type { Question } from './question';

/** Everything that can be known about a pipeline before it runs. */
export async function analyse({ document, parameters }: ParsedInput<'analyse'>, question: Question): Promise<Analysis> {
  const checked = checkPipeline(document);
  let values;
  try {
    values = editingParameters(document, parameters, () => false);
  } catch (error) {
    return { nodes: {}, problems: [problemOf(error), ...checked.problems] };
  }
  const plan = await planPipeline(checked.nodes, edgesOf(document), editingPlanning(question, values, { reuse: true }));
  const pushed = await asInARun(plan.steps, question);

  // A node that waits for another may use a table that is not there yet.
  const waits = (node: CheckedNode) => node.declaration.role !== 'transform' && node.after.length > 0;
  const redact = redactor(question.connections);
  const found = plan.problems.map((problem): Problem => {
    const step = checked.nodes.find(({ id }) => id === problem.node);
    const mayPass = problem.severity === 'error' && step && waits(step);
    const message = redact(problem.message);
    return mayPass
      ? { ...problem, severity: 'warning', message: `${message} This may change once the nodes before it have run.` }
      : { ...problem, message };
  });
  return {
    nodes: Object.fromEntries([...plan.steps].map(([id, step]) => [id, analysisOf(pushed.get(id) ?? step)])),
    problems: [
      ...checked.problems,
      ...found,
      ...(await checkFiles({ document, parameters }, question)),
      ...checked.nodes.flatMap((node) => commandProblems(node, question)),
      ...[...plan.steps.values()].flatMap(cursorProblems),
    ],
  };
}

async function asInARun(steps: Plan['steps'], { duck }: Question): Promise<Plan['steps']> {
  const needed = neededNodes([...steps.values()]);
  const kept = phasesOf(needed).flatMap((phase) => phase.kept);
  return pushDown(duck, new Map([...steps].filter(([, step]) => needed.nodes.includes(step))), kept);
}

function commandProblems(node: CheckedNode, { connections }: Question): Problem[] {
  try {
    if (node.declaration.role === 'command') connectionOf(connections, node);
    return [];
  } catch (error) {
    return [problemOf(placed(error, { node: node.id }))];
  }
}

function cursorProblems({ id, settings, outputs }: Step): Problem[] {
  try {
    if (typeof settings.cursorColumn === 'string')
      cursorColumn(outputs.output ?? [], settings.cursorColumn, settings.lookBack);
    return [];
  } catch (error) {
    return [problemOf(placed(error, { node: id }))];
  }
}

function analysisOf(step: Step): NodeAnalysis {
  const { outputs } = step;
  if (step.kind === 'sink') {
    const { guarantee, reason, statements, skip } = step.load;
    return { outputs, load: { guarantee, statements, reason: skip ?? reason } };
  }
  if (step.kind !== 'source') return { outputs };
  const { estimatedRows, detected } = step.source;
  const sql = step.source.explain?.(step.scan);
  return { outputs, estimatedRows, detected, pushdown: sql ? { sql, pushed: describeScan(step) } : undefined };
}
