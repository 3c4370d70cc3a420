import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode } from './declaration';

export const fileRead = declareNode({
  type: 'file.read',
  label: 'Read file',
  description: 'Reads CSV, Parquet or JSON from a file, folder or glob.',
  role: 'source',
  group: 'Sources',
  icon: 'file-import',
  keywords: ['csv', 'parquet', 'json', 'upload'],
  inputs: [],
  outputs: ['output'],
  settings: z.strictObject({
    path: field(z.string().min(1), {
      title: 'Path',
      description: 'A file, a folder or a glob.',
      widget: 'input-path',
      template: true,
    }),
  }),
  summary: ({ path }) => path,
});
