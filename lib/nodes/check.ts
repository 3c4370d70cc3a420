import { z } from 'zod';
import { field } from '@/lib/field';
import { countOf } from '@/lib/format';
import { declareNode, ONE_INPUT } from './declaration';
import { optionalColumns, text, value } from './transform-fields';

const OF_COLUMNS = ['notNull', 'unique', 'range', 'pattern'] as const;

const rule = z
  .strictObject({
    rule: field(z.enum([...OF_COLUMNS, 'condition', 'rowCount']).default('notNull'), {
      title: 'Rule',
      labels: {
        notNull: 'Is not NULL',
        unique: 'Is unique',
        range: 'Is within a range',
        pattern: 'Matches a pattern',
        condition: 'Meets a condition',
        rowCount: 'Number of rows',
      },
    }),
    columns: optionalColumns('Columns', {
      description:
        'Unique takes them together, and passes the first row of each key. The other rules take each in turn.',
      shownWhen: { rule: OF_COLUMNS },
    }),
    min: field(value.optional(), { title: 'At least', shownWhen: { rule: ['range', 'rowCount'] } }),
    max: field(value.optional(), { title: 'At most', shownWhen: { rule: ['range', 'rowCount'] } }),
    pattern: field(text.optional(), {
      title: 'Pattern',
      description: 'A regular expression that the whole value must match.',
      placeholder: '[A-Z]{2}-[0-9]+',
      shownWhen: { rule: ['pattern'] },
    }),
    condition: field(text.optional(), { title: 'Condition', widget: 'condition', shownWhen: { rule: ['condition'] } }),
  })
  .superRefine((item, context) => {
    const need = (name: string, message: string) => context.addIssue({ code: 'custom', path: [name], message });
    if (OF_COLUMNS.some((name) => name === item.rule) && item.columns.length === 0)
      need('columns', 'Pick a column to check.');
    if (['range', 'rowCount'].includes(item.rule) && (item.min ?? item.max) === undefined)
      need('min', 'Give at least one limit.');
    if (item.rule === 'pattern' && !item.pattern) need('pattern', 'Type the pattern.');
    if (item.rule === 'condition' && !item.condition) need('condition', 'Give the condition.');
  });

export const check = declareNode({
  type: 'check',
  label: 'Check',
  description:
    'Tests rows against rules. A row that fails stops the run, or goes to the rejects output if that is connected.',
  role: 'transform',
  group: 'Quality',
  icon: 'checklist',
  keywords: ['validate', 'assert', 'quality', 'unique', 'not null'],
  inputs: ONE_INPUT,
  outputs: ['output', 'rejects'],
  settings: z.strictObject({
    rules: field(z.array(rule).min(1), {
      title: 'Rules',
      description: 'A NULL fails only "Is not NULL". A wrong number of rows always stops the run.',
    }),
  }),
  summary: ({ rules }) => countOf(rules.length, 'rule'),
});
