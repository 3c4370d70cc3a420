import { z } from 'zod';
import { field } from '@/lib/field';
import { connection } from './database-fields';
import { declareNode } from './declaration';

export const command = declareNode({
  type: 'command',
  label: 'Command',
  description: "Runs a statement in a database's own SQL, before or after other nodes.",
  role: 'command',
  group: 'Code',
  icon: 'terminal-2',
  keywords: ['ddl', 'execute', 'optimize', 'native'],
  inputs: [],
  outputs: [],
  settings: z.strictObject({
    connection,
    query: field(z.string().min(1), {
      title: 'Statement',
      description: "`$name` is a parameter's value.",
      widget: 'native-sql',
    }),
    repeatable: field(z.boolean().default(false), {
      title: 'Safe to repeat',
      description:
        'Lets a retry or a resume send it again when it is not known whether it ran. Otherwise the run stops and says so.',
    }),
  }),
  summary: ({ query }) => query.replace(/\s+/g, ' '),
});
