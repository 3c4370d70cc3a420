// Settings that several transforms share.
import { z } from 'zod';
import { field, type FieldMeta } from '@/lib/field';

type Extra = Partial<FieldMeta>;

export const text = z.string().min(1);

export function column(title: string, extra?: Extra) {
  return field(text, { title, widget: 'column', ...extra });
}

export function optionalColumns(title: string, extra?: Extra) {
  return field(z.array(text).default([]), { title, widget: 'column', ...extra });
}

export function newName(title: string, fallback: string, extra?: Extra) {
  return field(text.default(fallback), { title, ...extra });
}

export const sortKey = z.strictObject({
  column: column('Column'),
  direction: field(z.enum(['ascending', 'descending']).default('ascending'), {
    title: 'Direction',
    labels: { ascending: 'Ascending', descending: 'Descending' },
  }),
  nulls: field(z.enum(['last', 'first']).default('last'), {
    title: 'NULLs',
    labels: { last: 'NULLs last', first: 'NULLs first' },
  }),
});

export type SortKey = z.output<typeof sortKey>;

/** A value typed into a form. It is converted to its column's type, or refused. */
export const value = z.union([z.string(), z.number(), z.boolean()]);
