// Pipelines that are far over a limit. They are text, since JSON.stringify cannot write some of them.
const source = { type: 'sql', query: 'SELECT 1 AS a' };

export const textOf = (nodes: object) => JSON.stringify({ format: 1, name: 'Deep', nodes });

/** The last node comes first, so that a walk from the first key has to go all the way. */
export function chainOf(length: number, link: 'input' | 'after'): Record<string, { type: string }> {
  const next = (id: string) =>
    link === 'after' ? { ...source, after: [id] } : { type: 'filter', input: id, where: 'a > 0' };
  const nodes = Array.from({ length }, (_, index) => [`n${index}`, index ? next(`n${index - 1}`) : source] as const);
  return Object.fromEntries(nodes.reverse());
}

export const DEEP_DOCUMENTS = [
  {
    name: 'a setting nested 10,000 deep',
    text: textOf({ deep: { type: 'filter', where: 0 } }).replace(':0', `:${'['.repeat(10_000)}${']'.repeat(10_000)}`),
    refusal: /nested more than 100 deep, which is the limit/,
  },
  ...(['input', 'after'] as const).map((link) => ({
    name: `a chain of 10,000 nodes through ${link}`,
    text: textOf(chainOf(10_000, link)),
    refusal: /a chain of 10,000 nodes, ending at .*n9999.*, and the limit is 5,000/,
  })),
];
