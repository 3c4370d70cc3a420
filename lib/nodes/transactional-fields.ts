import { z } from 'zod';
import { field } from '@/lib/field';

/** Servers count them in milliseconds, in 32 bits. */
export const seconds = z.number().min(0).max(2_000_000);

export const lockTimeout = field(seconds.default(60), {
  title: 'Lock timeout (seconds)',
  description: 'How long to wait for a lock before letting go and trying again. 0 is no limit.',
  section: 'Advanced',
});

export const checkOutcome = field(z.boolean().default(true), {
  title: 'Check what triggers and policies did',
  description: 'Rolls back if they keep old rows or drop new ones. Turn it off where they do that on purpose.',
  shownWhen: { mode: ['append', 'overwrite', 'upsert'] },
  section: 'Advanced',
});
