import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';

export const fileWrite = declareNode({
  type: 'file.write',
  label: 'Write file',
  description: 'Writes a file, which appears whole or not at all.',
  role: 'sink',
  group: 'Targets',
  icon: 'file-export',
  keywords: ['csv', 'parquet', 'json', 'download', 'export'],
  inputs: ONE_INPUT,
  outputs: [],
  settings: z.strictObject({
    path: field(z.string().min(1), {
      title: 'Path',
      description: 'The extension gives the format.',
      widget: 'output-path',
      template: true,
    }),
  }),
  summary: ({ path }) => path,
});
