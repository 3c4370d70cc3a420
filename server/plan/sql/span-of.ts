/** Where a name first stands in SQL text, outside strings. */
export function spanOf(text: string, name: string): { from: number; to: number } | undefined {
  for (const { 0: token, index } of text.matchAll(/'(?:[^']|'')*'|"(?:[^"]|"")*"|[\p{L}\p{N}_$]+/gu)) {
    const spelled = token.startsWith('"') ? token.slice(1, -1).replaceAll('""', '"') : token;
    if (spelled.toLowerCase() === name.toLowerCase()) return { from: index, to: index + token.length };
  }
  return undefined;
}
