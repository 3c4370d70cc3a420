import type { Duck } from '@/server/duckdb/duck';
import type { FileAccess } from '@/server/file-access';
import type { Connections, Connectors } from '@/server/plan/connectors';
import type { Memo } from './memo';

/** What one operation has to work with. */
export interface Question {
  connections: Connections;
  signal: AbortSignal;
  /** Cancelled with the question. */
  duck: Duck;
  /** Closed when the question has been answered. */
  connectors: Connectors;
  /** A folder that is deleted then too. It may not exist yet. */
  folder: string;
  /** What outlives the question, for work whose result is kept for the next. */
  lasting: { duck: Duck; connectors: Connectors; memo: Memo; folder: string; files: FileAccess };
}
