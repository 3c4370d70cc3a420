// Staging tables that loads have left in a database, and which of them may be dropped.

export const DEFAULT_STAGING_AGE = { text: '7d', milliseconds: 7 * 86_400_000 };

/**
 * - `running`, `unfinished`: a run of this home needs it.
 * - `old`: past the age limit, and no run of this home needs it.
 * - `recent`, `unknown` age: a run of another home may be using it.
 */
export const STAGING_STATES = ['running', 'unfinished', 'old', 'recent', 'unknown'] as const;
export type StagingState = (typeof STAGING_STATES)[number];

export type StagingEntry = {
  name: string;
  state: StagingState;
  /** When its load began, where the name tells. */
  beganAt?: number;
  rows?: number;
  bytes?: number;
  /** The run of this home that made it. `folder` is that of its pipeline file, for a run from the command line. */
  run?: { id: string; pipelineName: string; folder?: string };
};

export const isNeeded = ({ state }: StagingEntry) => state === 'running' || state === 'unfinished';

/** Who uses the table, or may, as a sentence or two. */
export function stagingVerdict({ state, run }: StagingEntry): string {
  if (state === 'old') return 'No run of this home needs it.';
  if (!run || state === 'recent' || state === 'unknown')
    return `${state === 'recent' ? 'It is recent' : 'Its age is unknown'}, so another Millrace may be using it.`;
  const owner = `"${run.pipelineName}"${run.folder ? `, a file in ${run.folder},` : ''}`;
  if (state === 'running') return `A run of ${owner} is using it.`;
  return `An unfinished run of ${owner} needs it. To drop it, ${run.folder ? 'use "millrace discard"' : 'discard that run'}.`;
}
