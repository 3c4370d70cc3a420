import { z } from 'zod';

/** Settings of the server or of a table, by name. */
export const namedSettings = z
  .record(
    z.string().regex(/^[A-Za-z]\w*$/, "A setting's name has letters, digits and _ only."),
    z.union([z.string(), z.number(), z.boolean()]),
  )
  .default({});

export type NamedSettings = z.output<typeof namedSettings>;

export const DISTRIBUTED_LABELS = { through: 'Through the Distributed table', shards: 'Shard by shard' };
