import { z } from 'zod';

export const paging = z.object({
  page: z.coerce.number().int().min(1).max(1e9).default(1),
  size: z.coerce.number().int().min(1).max(200).default(50),
});

export type Paging = z.output<typeof paging>;
export type Paged<Item> = { items: Item[]; total: number };

export function pageOf<Item>(all: Item[], { page, size }: Paging): Paged<Item> {
  return { items: all.slice((page - 1) * size, page * size), total: all.length };
}
