import { z } from 'zod';
import { field } from '@/lib/field';

export const isolationLevels = z.enum([
  'READ_UNCOMMITTED',
  'READ_COMMITTED',
  'REPEATABLE_READ',
  'SERIALIZABLE',
  'SNAPSHOT',
]);
export type IsolationLevel = z.output<typeof isolationLevels>;

export const ISOLATION_META = {
  title: 'Isolation level',
  labels: {
    READ_UNCOMMITTED: 'Read uncommitted',
    READ_COMMITTED: 'Read committed',
    REPEATABLE_READ: 'Repeatable read',
    SERIALIZABLE: 'Serializable',
    SNAPSHOT: 'Snapshot',
  },
  section: 'Advanced',
};

export const queryTimeout = field(z.number().min(0).max(604_800).default(0), {
  title: 'Timeout (seconds)',
  description: 'How long a statement may go on with no rows moving. 0 sets no limit.',
  section: 'Advanced',
});
