import type { PipelineDocument } from '@/lib/pipeline/document';
import type { RunSummary } from './runs';

export interface StoredPipeline {
  id: string;
  /** Goes up with each save, so that a tab can tell when it has fallen behind. */
  revision: number;
  /** The draft. */
  document: PipelineDocument;
  /** The latest version. */
  published?: { version: number; document: PipelineDocument };
}

export type SaveResult = { saved: true; revision: number } | { saved: false; current: StoredPipeline };

export interface PipelineSummary {
  id: string;
  name: string;
  description?: string;
  nodes: number;
  /** Names of the connections that it uses. */
  connections: string[];
  updatedAt: number;
  /** `changed`: the draft has moved on since. */
  published?: { version: number; changed: boolean };
  lastRun?: RunSummary;
}

export interface VersionSummary {
  number: number;
  note: string;
  createdAt: number;
}
