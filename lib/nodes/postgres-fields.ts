import { z } from 'zod';
import { field } from '@/lib/field';

/** The server counts them in milliseconds, in 32 bits. */
export const seconds = z.number().min(0).max(2_000_000);

export const queryTimeout = field(seconds.optional(), {
  title: 'Statement timeout (seconds)',
  description: "0 is no limit. Left empty, the server's statement_timeout holds.",
  section: 'Advanced',
});
