import { field } from '@/lib/field';
import { seconds } from './transactional-fields';

export const queryTimeout = field(seconds.optional(), {
  title: 'Statement timeout (seconds)',
  description: "0 is no limit. Left empty, the server's statement_timeout holds.",
  section: 'Advanced',
});
