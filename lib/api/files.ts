import { z } from 'zod';

export interface WorkspaceFile {
  /** From the workspace, with `/` between folders. */
  path: string;
  bytes: number;
  modifiedAt: number;
}

export const KEEP_REPLACED_DAYS = 7;

/** What a run has written over, while it can be got back. */
export interface ReplacedFile {
  id: string;
  /** From the workspace, or absolute if it was in another folder. */
  path: string;
  /** A partitioned folder has none. */
  bytes?: number;
  replacedAt: number;
}

/** Names the file that a run wrote. Runs of release 0.1.0 have no `version`, only the times between which they wrote. */
export const outputQuery = z.object({
  path: z.string().min(1),
  version: z.string().optional(),
  from: z.coerce.number().optional(),
  to: z.coerce.number().optional(),
});
export type OutputQuery = z.output<typeof outputQuery>;

/** Whether the file that a run wrote can still be downloaded. */
export type OutputState = 'available' | 'replaced' | 'deleted';

export function goneMessage(name: string, state: Exclude<OutputState, 'available'>): string {
  return `${name} has been ${state} since this run wrote it.`;
}
