import { causedBy, invalid, MillraceError, placed, type Problem } from '@/lib/errors';
import { formatCount } from '@/lib/format';
import { checkPipeline, type CheckedNode } from '@/lib/pipeline/check-pipeline';
import { nodeName, type PipelineDocument } from '@/lib/pipeline/document';
import { edgesInto, edgesOf, type Output } from '@/lib/pipeline/graph';
import { declarationOf } from '@/lib/nodes/registry';
import type { Column } from '@/lib/types/column';
import type { ParsedInput } from '@/lib/workbench/operations';
import { ReopenError } from '@/server/connectors/reopen-error';
import { blame } from '@/server/engines/local/blame';
import { composeSelect, type Stream } from '@/server/engines/local/compose';
import { columnsOf, gateOf, type Plan } from '@/server/plan/plan';
import { planPipeline } from '@/server/plan/plan-pipeline';
import { pushDown } from '@/server/plan/pushdown/push-down';
import { editingParameters, editingPlanning } from './planning';
import type { Question } from './question';
import { sampleSource, type SampledSource } from './sample-source';

type Asked = ParsedInput<'preview'>;

export interface Rows {
  select: string;
  columns: Column[];
  /** The words that say so, when `select` is made from a sample. */
  sample?: string;
  steps: Plan['steps'];
  selectOf(stream: Stream): string;
}

/**
 * Hands `use` a SELECT for the rows at one output. It reads sources and writes to no target.
 * With `first`, `use` promises to stop after the first rows, which row-by-row nodes can give without a sample.
 */
export async function withRows<Result>(
  asked: Asked,
  question: Question,
  need: 'first' | 'sample',
  use: (rows: Rows) => Promise<Result>,
): Promise<Result> {
  const attempt = () => attemptWithRows(asked, question, need, use);
  try {
    return await attempt().catch((error: unknown) =>
      causedBy(error, ReopenError) ? attempt() : Promise.reject(error),
    );
  } catch (error) {
    const node = error instanceof MillraceError ? error.place.node : undefined;
    if (!(error instanceof MillraceError) || node === undefined || node === asked.node) throw error;
    throw new MillraceError(`${nodeName(asked.document, node)}: ${error.message}`, {
      ...error.place,
      kind: error.kind,
    });
  }
}

async function attemptWithRows<Result>(
  asked: Asked,
  question: Question,
  need: 'first' | 'sample',
  use: (rows: Rows) => Promise<Result>,
): Promise<Result> {
  const { document } = asked;
  const output = shownOutput(asked);
  const nodes = upstreamOf(document, output.node);
  const text = JSON.stringify(nodes.map(({ settings }) => settings));
  const parameters = editingParameters(document, asked.parameters, (name) =>
    new RegExp(`\\$\\{?${name}\\b`).test(text),
  );
  const edges = [...edgesOf(document), { from: output, to: '', port: '', alias: '' }];
  const plan = await planPipeline(nodes, edges, editingPlanning(question, parameters, { reuse: false }));
  if (plan.errors[0]) throw plan.errors[0];
  const columns = columnsOf(plan.steps, output).map(({ parents, ...column }) => column);
  if (columns.length === 0) throw new MillraceError('This node has no such output.');

  const steps = new Map(await pushDown(question.duck, plan.steps, [output]));
  const streams = [...steps.values()].every(
    (step) => !gateOf(step)?.ordered && (step.kind !== 'transform' || step.flow !== 'whole'),
  );
  const sampled = new Map<string, SampledSource>();
  for (const step of steps.values()) {
    if (step.kind !== 'source') continue;
    const source = await sampleSource(question, step, asked.allRows ? 'all' : streams ? need : 'sample').catch(
      async (error: unknown) => {
        throw placed((await step.source.explainError?.(error)) ?? error, { node: step.id });
      },
    );
    sampled.set(step.id, source);
    steps.set(step.id, source.step);
  }

  const selectOf = (stream: Stream) =>
    composeSelect(steps, stream, {
      given: () => undefined,
      parts: ({ id }) => sampled.get(id)?.parts ?? [],
      wrap: ({ node }, select) =>
        sampled.get(node)?.cutAt ? `SELECT * FROM (${select}) LIMIT ${sampled.get(node)?.cutAt}` : select,
    });
  const cut = [...sampled].flatMap(([id, { cutAt }]) =>
    cutAt ? [`the first ${formatCount(cutAt)} rows of ${nodeName(document, id)}`] : [],
  );
  try {
    return await use({
      select: selectOf(output),
      columns,
      steps,
      selectOf,
      sample: cut.length > 0 ? `Made from ${cut.join(' and ')}.` : undefined,
    });
  } catch (error) {
    question.signal.throwIfAborted();
    const suspects = [...steps.values()].flatMap(({ id, kind }): Stream[] =>
      kind === 'sink' ? [] : [{ node: id, port: 'output' }],
    );
    throw await blame(question.duck, error, steps, suspects, selectOf);
  }
}

/** The rows that arrive at a sink can be shown before it has been set up. */
function shownOutput({ document, node, port }: Asked): Output {
  if (port !== 'output' || declarationOf(document.nodes[node]?.type ?? '')?.role !== 'sink') return { node, port };
  const [edge] = edgesInto(document, node);
  if (!edge) throw new MillraceError('Connect something to this node to see the rows that would arrive.');
  return edge.from;
}

/** The node and those that feed it, all free of problems. */
function upstreamOf(document: PipelineDocument, id: string): CheckedNode[] {
  if (!Object.hasOwn(document.nodes, id)) throw invalid(`There is no node "${id}".`);
  const ids = new Set([id]);
  for (const each of ids) edgesInto(document, each).forEach(({ from }) => ids.add(from.node));
  const { nodes, problems } = checkPipeline(document);
  const problem: Problem | undefined = problems.find(({ node = '' }) => ids.has(node));
  if (problem) throw new MillraceError(problem.message, { kind: 'invalid', node: problem.node, field: problem.field });
  return nodes.filter((node) => ids.has(node.id));
}

export function columnNamed(rows: Rows, name: string): Column {
  const column = rows.columns.find((each) => each.name === name);
  if (!column) throw new MillraceError(`There is no column "${name}".`);
  return column;
}
