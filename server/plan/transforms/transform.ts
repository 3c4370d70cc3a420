import type { Gate } from '@/server/plan/gate';
import type { TransformContext } from './transform-context';

export interface Compiled {
  /** A DuckDB SELECT over the inputs' aliases. Schema, lineage and pushdown are all worked out from it. */
  sql: string;
  gate?: Gate;
  warnings?: string[];
}

export type Transform<Settings> = (settings: Settings, context: TransformContext) => Compiled | Promise<Compiled>;
