import type { NodeDeclaration } from '@/lib/nodes/declaration';

/** The node types that match every word, best first: by name, then by keyword, then by description. */
export function searchNodes(declarations: readonly NodeDeclaration[], search: string): NodeDeclaration[] {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  function rankOf({ label, type, keywords = [], group, description }: NodeDeclaration): number {
    if (label.toLowerCase().startsWith(words.join(' '))) return 0;
    const texts = [`${label} ${type}`, keywords.join(' '), `${group} ${description}`].map(
      (text) => ` ${text.toLowerCase()}`,
    );
    const ranks = words.map((word) => texts.findIndex((text) => text.includes(` ${word}`)));
    return ranks.includes(-1) ? Infinity : 1 + Math.max(...ranks);
  }
  return declarations.filter((each) => rankOf(each) < Infinity).toSorted((a, b) => rankOf(a) - rankOf(b));
}
