/** From when to when one attempt at a run was at work, in milliseconds since 1970. */
export type ActiveSpan = { from: number; to: number };

/** The milliseconds between two moments in which some attempt was at work. */
export function workingTime(spans: ActiveSpan[], from = 0, to = Infinity): number {
  return spans.reduce((sum, span) => sum + Math.max(0, Math.min(to, span.to) - Math.max(from, span.from)), 0);
}
