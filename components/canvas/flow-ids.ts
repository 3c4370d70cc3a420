// React Flow puts ids into CSS selectors as they are, so it is given ones with no quotes in them.
import type { Edge } from '@/lib/pipeline/graph';

export const flowId = (id: string) => encodeURIComponent(id.replace(/\p{Surrogate}/gu, '\uFFFD'));
export const itemId = (id: string) => decodeURIComponent(id);

export const linkId = (link: Edge) => encodeURIComponent(JSON.stringify(link));
export const linkWithId = (id: string): Edge => JSON.parse(decodeURIComponent(id));

/** The handle at which a link that carries no rows starts. */
export const FINISHED = 'finished';

/** The id that React Flow has for the node or edge at a point on the screen. */
export function flowIdAt(
  kind: 'node' | 'edge',
  { clientX, clientY }: { clientX: number; clientY: number },
): string | undefined {
  const found = document.elementsFromPoint(clientX, clientY).map((element) => element.closest(`.react-flow__${kind}`));
  return found.find(Boolean)?.getAttribute('data-id') ?? undefined;
}

export function focusItem(id: string): void {
  document.querySelector<HTMLElement>(`.react-flow__node[data-id="${flowId(id)}"]`)?.focus({ preventScroll: true });
}
