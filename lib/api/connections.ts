import { z } from 'zod';
import type { Settings } from '@/lib/nodes/declaration';

/** All that a browser may know of a connection. */
export interface ConnectionSummary {
  id: string;
  name: string;
  kind: string;
  summary: string;
  /** Without the secrets. */
  config: Settings;
  /** Names of the secrets that have a value. */
  savedSecrets: string[];
}

/** With an `id`, a secret that `config` leaves out keeps its saved value. An empty one is cleared. */
export const connectionDraft = z.object({
  id: z.string().optional(),
  kind: z.string(),
  config: z.record(z.string(), z.unknown()),
});

export type ConnectionDraft = z.output<typeof connectionDraft>;

export const connectionName = z
  .string()
  .min(1, 'Give the connection a name.')
  .max(64, 'A name has at most 64 characters.')
  .regex(
    /^(?!__proto__$)[\p{L}_][\p{L}\p{N}_-]*$/u,
    'A name starts with a letter, and has letters, digits, _ and - only.',
  );
