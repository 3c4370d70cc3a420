import { z } from 'zod';
import { field } from '@/lib/field';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { Settings } from './declaration';

const section = 'Read only what is new';

/** A number, or a length of time such as `10 minutes`. */
const LOOK_BACK = /^\d+(\.\d+)?$|^\d+ (second|minute|hour|day|week)s?$/;

export const cursorFields = {
  cursorColumn: field(z.string().min(1).optional(), {
    title: 'Cursor column',
    description:
      'A number, date or timestamp column that grows as rows are added. A run reads on from where the last one ended.',
    section,
  }),
  lookBack: field(
    z
      .union([z.number().min(0), z.string().regex(LOOK_BACK, 'Give a number, or a time such as "10 minutes".')])
      .optional(),
    {
      title: 'Look back',
      description: 'How far behind the cursor a late row is still caught. Rows that were loaded before are left out.',
      placeholder: '10 minutes',
      section,
    },
  ),
};

/** For `.check()` on settings that have the `cursorFields`. */
export const lookBackHasCursor = z.refine<Settings>(
  ({ cursorColumn, lookBack }) => lookBack === undefined || cursorColumn !== undefined,
  { path: ['lookBack'], message: 'A look-back has no effect without a cursor column. Name one, or remove it.' },
);

export const newFileFields = {
  onlyNewFiles: field(z.boolean().default(false), {
    title: 'Only new files',
    description: 'A run leaves out the files that earlier runs have loaded.',
    section,
  }),
  changedFiles: field(z.enum(['fail', 'read', 'skip']).default('fail'), {
    title: 'A loaded file that has changed',
    labels: { fail: 'Stops the run', read: 'Is read again, whole', skip: 'Is left out' },
    shownWhen: { onlyNewFiles: [true] },
    section,
  }),
};

/** Whether a source with these settings has a position. */
export function isIncremental(settings: Settings): boolean {
  return settings.cursorColumn !== undefined || settings.onlyNewFiles === true;
}

export function hasIncrementalSource(document: PipelineDocument): boolean {
  return Object.values(document.nodes).some(isIncremental);
}
