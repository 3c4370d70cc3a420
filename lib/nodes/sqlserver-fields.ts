import { z } from 'zod';
import { field } from '@/lib/field';

const ISOLATION_LEVELS = ['READ_UNCOMMITTED', 'READ_COMMITTED', 'REPEATABLE_READ', 'SERIALIZABLE', 'SNAPSHOT'] as const;
export type IsolationLevel = (typeof ISOLATION_LEVELS)[number];

export const sessionFields = {
  isolationLevel: field(z.enum(ISOLATION_LEVELS).default('READ_COMMITTED'), {
    title: 'Isolation level',
    labels: {
      READ_UNCOMMITTED: 'Read uncommitted',
      READ_COMMITTED: 'Read committed',
      REPEATABLE_READ: 'Repeatable read',
      SERIALIZABLE: 'Serializable',
      SNAPSHOT: 'Snapshot',
    },
    section: 'Advanced',
  }),
  queryTimeout: field(z.number().min(0).max(604_800).default(0), {
    title: 'Timeout (seconds)',
    description: 'How long a statement may go on with no rows moving. 0 sets no limit.',
    section: 'Advanced',
  }),
};
