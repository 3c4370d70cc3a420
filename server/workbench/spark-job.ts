import { problemOf, type Problem } from '@/lib/errors';
import { redactor } from '@/lib/connections/redactor';
import { checkPipeline } from '@/lib/pipeline/check-pipeline';
import { edgesOf } from '@/lib/pipeline/graph';
import type { OperationResults, ParsedInput } from '@/lib/workbench/operations';
import { exportJob, sparkProblems } from '@/server/engines/spark/export-job';
import { neededNodes } from '@/server/plan/needed-nodes';
import { planPipeline, type Planning } from '@/server/plan/plan-pipeline';
import { pushDown } from '@/server/plan/pushdown/push-down';
import { editingParameters, editingPlanning } from './planning';
import type { Question } from './question';

/** The plan of all that a run needs, as far as it can be made. */
async function planned({ document, parameters }: ParsedInput<'analyse'>, question: Question, needsValues: boolean) {
  const checked = checkPipeline(document);
  const values = editingParameters(document, parameters, () => needsValues);
  const planning: Planning = editingPlanning(question, values, { reuse: false });
  const { nodes, ends } = neededNodes(checked.nodes);
  const plan = await planPipeline(nodes, edgesOf(document), planning);
  const { duck, signal } = question;
  const errors = [...checked.problems, ...plan.problems].filter(({ severity }) => severity === 'error');
  return {
    errors,
    plan: {
      duck,
      signal,
      ends: ends.filter(({ node }) => plan.steps.has(node)),
      steps: await pushDown(duck, plan.steps, ends),
    },
  };
}

const redacted = (problems: Problem[], { connections }: Question) =>
  problems.map((problem) => ({ ...problem, message: redactor(connections)(problem.message) }));

/** What a run on Spark would add to the pipeline's own problems. */
export async function checkOnSpark(input: ParsedInput<'checkOnSpark'>, question: Question): Promise<Problem[]> {
  const { plan } = await planned(input, question, false);
  return redacted(await sparkProblems(input.document, plan).catch((error: unknown) => [problemOf(error)]), question);
}

export async function sparkJob(
  input: ParsedInput<'sparkJob'>,
  question: Question,
): Promise<OperationResults['sparkJob']> {
  const { errors, plan } = await planned(input, question, true);
  const { text, problems } =
    errors.length > 0 ? { text: undefined, problems: errors } : await exportJob(input.document, plan);
  return { text, problems: redacted(problems, question) };
}
