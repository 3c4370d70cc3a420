import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT } from './declaration';
import { optionalColumns, sortKey, text } from './transform-fields';

const OF_A_COLUMN = ['runningTotal', 'movingAverage', 'groupTotal', 'lag', 'lead'] as const;

const calculation = z
  .strictObject({
    name: field(text, { title: 'Name' }),
    function: field(z.enum(['rowNumber', 'rank', 'denseRank', ...OF_A_COLUMN]).default('rank'), {
      title: 'Calculation',
      labels: {
        rowNumber: 'Row number',
        rank: 'Rank (1, 1, 3)',
        denseRank: 'Dense rank (1, 1, 2)',
        runningTotal: 'Running total',
        movingAverage: 'Moving average',
        groupTotal: 'Total of the group',
        lag: 'Earlier value (lag)',
        lead: 'Later value (lead)',
      },
    }),
    column: field(text.optional(), { title: 'Of column', widget: 'column', shownWhen: { function: OF_A_COLUMN } }),
    rows: field(z.int().min(1).default(1), {
      title: 'Rows',
      description: 'How far back or ahead to look, or how many rows to average.',
      shownWhen: { function: ['lag', 'lead', 'movingAverage'] },
    }),
  })
  .refine((item) => item.column !== undefined || !OF_A_COLUMN.some((name) => name === item.function), {
    path: ['column'],
    message: 'Pick the column to calculate from.',
  })
  .refine((item) => item.function !== 'movingAverage' || item.rows > 1, {
    path: ['rows'],
    message: 'Say how many rows to average: 2 or more.',
  });

export const window = declareNode({
  type: 'window',
  label: 'Window',
  description: 'Adds ranks, running totals and values from neighbouring rows.',
  role: 'transform',
  group: 'Summarise',
  icon: 'chart-arrows-vertical',
  keywords: ['rank', 'running total', 'lag', 'cumulative'],
  inputs: ONE_INPUT,
  outputs: ['output'],
  settings: z
    .strictObject({
      partitionBy: optionalColumns('Start again for each'),
      orderBy: field(z.array(sortKey).default([]), { title: 'In order of' }),
      columns: field(z.array(calculation).min(1), { title: 'Calculations' }),
    })
    .refine(({ orderBy, columns }) => orderBy.length > 0 || columns.every((item) => item.function === 'groupTotal'), {
      path: ['orderBy'],
      message: 'Pick a column that puts the rows in order.',
    }),
  summary: ({ columns }) => columns.map(({ name }) => name).join(', '),
});
