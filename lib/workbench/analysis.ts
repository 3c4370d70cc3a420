import type { Problem } from '@/lib/errors';
import type { OutputName } from '@/lib/nodes/declaration';
import type { Output } from '@/lib/pipeline/graph';
import type { Guarantee } from '@/lib/runs/guarantee';
import type { Column } from '@/lib/types/column';

/** A column of one of the node's direct inputs. Follow these upstream for the whole lineage. */
export type Parent = Output & { column: string };

export type AnalysedColumn = Column & { parents: Parent[] };

/** Something that a source worked out for itself. */
export interface Detection {
  label: string;
  value: string;
  /** Settings that, merged into the node, fix this choice for good. */
  pin?: Record<string, unknown>;
}

export interface NodeAnalysis {
  outputs: Partial<Record<OutputName, AnalysedColumn[]>>;
  estimatedRows?: number;
  detected?: Detection[];
  /** What a source's database is asked to do, in words, and the SQL that asks it. */
  pushdown?: { pushed: string[]; sql: string };
  /** What a sink promises, and the statements that would create or alter its table. */
  load?: { guarantee: Guarantee; reason: string; statements: string[] };
}

export interface Analysis {
  /** Lacks the nodes that have an error, and those downstream of one. */
  nodes: Record<string, NodeAnalysis>;
  problems: Problem[];
}
