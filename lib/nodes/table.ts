import { z } from 'zod';
import { field } from '@/lib/field';
import { countOf } from '@/lib/format';
import { declareNode } from './declaration';
import { text, value } from './transform-fields';

export const table = declareNode({
  type: 'table',
  label: 'Typed-in table',
  description: 'A small table that you type, or paste from a spreadsheet.',
  role: 'transform',
  group: 'Sources',
  icon: 'table',
  keywords: ['manual', 'paste', 'values', 'lookup'],
  inputs: [],
  outputs: ['output'],
  settings: z.strictObject({
    columns: field(
      z
        .array(
          z.strictObject({
            name: field(text, { title: 'Name' }),
            type: field(text.default('VARCHAR'), { title: 'Type', widget: 'type' }),
          }),
        )
        .min(1),
      { title: 'Columns' },
    ),
    rows: field(z.array(z.array(value.nullable())).max(10_000).default([]), { title: 'Rows', widget: 'rows' }),
  }),
  summary: ({ rows }) => countOf(rows.length, 'row'),
});
