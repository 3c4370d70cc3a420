// How a write node's columns meet the table's, in every database.
import { z } from 'zod';
import { field, type FieldMeta } from '@/lib/field';

/** `modes` are those that write into a table that exists. */
export const newColumns = (modes = ['append', 'overwrite', 'upsert']) =>
  field(z.enum(['fail', 'ignore', 'add']).default('fail'), {
    title: 'Columns that the table lacks',
    labels: { fail: 'Fail', ignore: 'Leave them out', add: 'Add them to the table' },
    section: 'Columns',
    shownWhen: { mode: modes },
  });

/** `type` words the field for the database's own type. */
export function columnTypes(type: Pick<FieldMeta, 'title' | 'placeholder'>) {
  const column = z.strictObject({
    name: field(z.string().min(1), { title: 'Column', widget: 'column' }),
    type: field(z.string().trim().min(1), type),
  });
  return field(z.array(column).default([]), {
    title: 'Column types',
    description: 'New columns get these types. Those that exist must already have them.',
    section: 'Columns',
  });
}
