import { formatCount } from '@/lib/format';
import type { NodeProgress } from './progress';

type Figures = Pick<NodeProgress, 'published' | 'publishedRows' | 'stagedRows'>;

/** How many rows are in the target: "1,204", "at least 400" or "unknown". */
export function publishedCount({ published, publishedRows = 0 }: Figures): string {
  if (published === 'all' || published === 'nothing') return formatCount(publishedRows);
  return publishedRows > 0 ? `at least ${formatCount(publishedRows)}` : published === 'part' ? 'some' : 'unknown';
}

/** A target's staged and published rows, in a few words each. Other nodes have none. */
export function targetFigures(node: Figures & Pick<NodeProgress, 'state'>): string[] {
  const { published, publishedRows, stagedRows, state } = node;
  if (published === undefined) return [];
  const staged = stagedRows ? [`${formatCount(stagedRows)} staged`] : [];
  if (published !== 'unknown' || publishedRows) return [...staged, `${publishedCount(node)} published`];
  return state === 'running' || state === 'publishing' ? staged : [...staged, 'may be published'];
}

/** A target that has been sent rows and has not finished, whose staged and published rows are told apart. */
export function isLoading({ state, published, rows }: NodeProgress): boolean {
  return published !== undefined && state !== 'done' && (rows > 0 || published !== 'nothing');
}
