/** How much of a load is in its target. `unknown`: the run ended while it was changing the target, with no answer. */
export const PUBLISHED = ['nothing', 'part', 'all', 'unknown'] as const;
export type Published = (typeof PUBLISHED)[number];

export type Publication = {
  published: Published;
  /** Rows that the target is known to have taken. Unless `published` is `all` or `nothing`, it may have more. */
  publishedRows: number;
  /** What could not be proved about a finished load, and why, as a sentence. */
  unproved?: string;
};

/** What several targets have been given, taken together. */
export function overallPublished(each: Published[]): Published {
  if (each.includes('unknown')) return 'unknown';
  if (each.every((published) => published === 'nothing')) return 'nothing';
  return each.every((published) => published === 'all') ? 'all' : 'part';
}
