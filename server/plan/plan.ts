import type { Problem } from '@/lib/errors';
import type { Json } from '@/lib/json';
import type { OutputName } from '@/lib/nodes/declaration';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import type { Output } from '@/lib/pipeline/graph';
import type { AnalysedColumn } from '@/lib/workbench/analysis';
import type { Scan } from '@/server/connectors/scan';
import type { LoadPlan } from '@/server/connectors/sink';
import type { Source } from '@/server/connectors/source';
import type { Gate } from './gate';
import type { Query } from './sql/ast';
import type { Flow } from './sql/flow';
import type { Traced } from './sql/lineage';

export type Outputs = Partial<Record<OutputName, AnalysedColumn[]>>;

type Base = Readonly<CheckedNode & { outputs: Outputs }>;

export type SourceStep = Base & { kind: 'source'; source: Source<Json>; scan: Scan };

export type TransformStep = Base & {
  kind: 'transform';
  /** A SELECT over its inputs' aliases. */
  sql: string;
  query: Query;
  flow: Flow;
  lineage: Traced[];
  /** Rows of `input` pass this before `sql` sees them. */
  gate?: Gate;
  /** Its source's database does this work, so rows pass through it untouched. */
  pushed?: boolean;
};

export type SinkStep = Base & { kind: 'sink'; load: LoadPlan; gate?: Gate };

export type CommandStep = Base & { kind: 'command' };

/** A node that an earlier phase of the run has finished. Its outputs are in files. */
export type StoredStep = Base & { kind: 'stored' };

export type Step = SourceStep | TransformStep | SinkStep | CommandStep | StoredStep;

export interface Plan {
  /** Each after its inputs. Lacks the nodes that have an error, and those downstream of one. */
  steps: ReadonlyMap<string, Step>;
  problems: Problem[];
}

export function stepOf(steps: Plan['steps'], id: string): Step {
  const step = steps.get(id);
  if (!step) throw new Error(`"${id}" is not in the plan.`);
  return step;
}

export function columnsOf(steps: Plan['steps'], { node, port }: Output): AnalysedColumn[] {
  return stepOf(steps, node).outputs[port] ?? [];
}

/** Where the rows of a node with a single input come from. */
export function inputOf(step: CheckedNode): Output {
  const [edge] = step.inputs;
  if (!edge) throw new Error(`"${step.id}" has no input.`);
  return edge.from;
}

export function gateOf(step: Step): Gate | undefined {
  return 'gate' in step ? step.gate : undefined;
}
