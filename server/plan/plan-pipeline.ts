import { MillraceError, placed, problemOf } from '@/lib/errors';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import type { Edge } from '@/lib/pipeline/graph';
import type { ParameterValues } from '@/lib/pipeline/parameters';
import type { Column } from '@/lib/types/column';
import type { AnalysedColumn } from '@/lib/workbench/analysis';
import { wholeScan } from '@/server/connectors/scan';
import type { LoadPlan } from '@/server/connectors/sink';
import type { Source } from '@/server/connectors/source';
import { fillTemplates } from './fill-templates';
import { reasonColumn } from './gate';
import { columnsOf, inputOf, type Outputs, type Plan, type Step } from './plan';
import type { PlannedTransform } from './plan-transform';
import type { Input } from './sql/lineage';

/** How the planner reaches the world. A run journals these calls; the editor caches them. */
export interface Planning {
  parameters: ParameterValues;
  source(node: CheckedNode, wantsRejects: boolean): Promise<Source>;
  sink(node: CheckedNode, columns: Column[], wantsRejects: boolean): Promise<LoadPlan>;
  transform(node: CheckedNode, inputs: Input[]): Promise<PlannedTransform>;
  /** The outputs of a node that has already run. */
  stored?(id: string): Outputs | undefined;
}

export interface PlanResult extends Plan {
  /** The errors behind the problems, in the order of the nodes. */
  errors: MillraceError[];
}

/**
 * Works out every node's columns, and what each sink would do. Sources scan everything: `pushDown` narrows them.
 * `edges` are those whose rows are wanted, which may lead to nodes that are not planned here.
 */
export async function planPipeline(nodes: CheckedNode[], edges: Edge[], planning: Planning): Promise<PlanResult> {
  const steps = new Map<string, Step>();
  const result: PlanResult = { steps, problems: [], errors: [] };
  const attempts = new Map<string, Promise<Outcome>>();
  const planned = new Map<string, Step>();

  // Branches are planned side by side, so that one slow database does not hold up the others.
  async function attempt(node: CheckedNode): Promise<Outcome> {
    const outputs = planning.stored?.(node.id);
    if (!outputs) await Promise.all(node.inputs.map(({ from }) => attempts.get(from.node)));
    if (!outputs && !node.inputs.every(({ from }) => planned.has(from.node))) return {};
    try {
      const wantsRejects = edges.some(({ from }) => from.node === node.id && from.port === 'rejects');
      const outcome = outputs
        ? { step: { ...node, inputs: [], kind: 'stored' as const, outputs } }
        : await planNode(
            { ...node, settings: fillTemplates(node, planning.parameters) },
            planned,
            wantsRejects,
            planning,
          );
      planned.set(node.id, outcome.step);
      return outcome;
    } catch (error) {
      return { error: placed(error, { node: node.id }) };
    }
  }

  for (const node of nodes) attempts.set(node.id, attempt(node));
  for (const [node, pending] of attempts) {
    const { step, warnings = [], error } = await pending;
    if (step) steps.set(node, step);
    if (error) result.errors.push(error);
    result.problems.push(
      ...(error ? [problemOf(error)] : warnings.map((message) => ({ node, message, severity: 'warning' as const }))),
    );
  }
  return result;
}

type Outcome = { step?: Step; warnings?: string[]; error?: MillraceError };

async function planNode(
  node: CheckedNode,
  steps: Plan['steps'],
  wantsRejects: boolean,
  planning: Planning,
): Promise<Outcome & { step: Step }> {
  const inputs = node.inputs.map(({ alias, from }) => {
    const columns = columnsOf(steps, from).map(({ parents, ...column }) => column);
    if (columns.length === 0)
      throw new MillraceError(`"${from.node}" has no ${from.port === 'rejects' ? 'rejects' : 'columns'} to give.`);
    return { alias, columns };
  });
  const arriving = inputs[0]?.columns ?? [];
  const parentless = (columns: Column[]): AnalysedColumn[] => columns.map((column) => ({ ...column, parents: [] }));
  const rejects = () => [
    ...arriving.map((column) => ({ ...column, parents: [{ ...inputOf(node), column: column.name }] })),
    ...parentless([reasonColumn(arriving)]),
  ];

  switch (node.declaration.role) {
    case 'command':
      return { step: { ...node, kind: 'command', outputs: {} } };
    case 'source': {
      const source = await planning.source(node, wantsRejects);
      const outputs = {
        output: parentless(source.columns),
        rejects: source.rejects && parentless(source.rejects.columns),
      };
      return {
        step: { ...node, kind: 'source', source, scan: wholeScan(source.columns), outputs },
        warnings: source.warnings,
      };
    }
    case 'sink': {
      const load = await planning.sink(node, arriving, wantsRejects);
      const gate = wantsRejects ? { checks: load.checks } : undefined;
      const outputs = node.declaration.outputs.includes('rejects') ? { rejects: rejects() } : {};
      return { step: { ...node, kind: 'sink', load, gate, outputs }, warnings: load.warnings };
    }
    case 'transform': {
      const { columns, warnings, ...transform } = await planning.transform(node, inputs);
      const output = columns.map((column, index) => ({
        ...column,
        parents: (transform.lineage[index]?.parents ?? []).flatMap((parent) =>
          node.inputs
            .filter(({ alias }) => alias === parent.alias)
            .map(({ from }) => ({ ...from, column: parent.column.name })),
        ),
      }));
      const outputs = node.declaration.outputs.includes('rejects') ? { output, rejects: rejects() } : { output };
      return { step: { ...node, ...transform, kind: 'transform', outputs }, warnings };
    }
  }
}
