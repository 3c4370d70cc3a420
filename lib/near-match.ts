import { distance } from 'fastest-levenshtein';

/** ` Did you mean "x"?` when one of `known` is close to `name`, to append to a message; otherwise nothing. */
export function didYouMean(name: string, known: readonly string[]): string {
  const [best] = known
    .map((candidate) => ({ candidate, edits: distance(name.toLowerCase(), candidate.toLowerCase()) }))
    .sort((a, b) => a.edits - b.edits);
  return best && best.edits <= Math.max(2, name.length / 3) ? ` Did you mean "${best.candidate}"?` : '';
}
