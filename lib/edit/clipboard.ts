// What is copied is a pipeline file of its own, so it can be pasted into another pipeline, or into a text editor.
import { emptyDocument, type PipelineDocument } from '@/lib/pipeline/document';
import { edgesOf } from '@/lib/pipeline/graph';
import { checkLimits } from '@/lib/pipeline/limits';
import { freeName } from './free-name';
import type { Added } from './items';
import { boundsOf, freeSpot, itemsOf, moveItems, positionOf, withPositions, type Point } from './layout';
import { disconnect, linksInto, redirect, withNode } from './links';

/** The nodes and notes, the links among them, and the parameters that they use. */
export function copyItems(document: PipelineDocument, ids: string[]): PipelineDocument {
  const nodes = only(ids, withoutLinksFromOutside(document, ids).nodes);
  const used = new Set(JSON.stringify(nodes).match(/(?<=\$\{?)\w+/g));
  const parameters = Object.fromEntries(Object.entries(document.parameters ?? {}).filter(([name]) => used.has(name)));
  return {
    ...emptyDocument(document.name),
    parameters,
    nodes,
    notes: only(ids, document.notes),
    layout: only(ids, document.layout),
  };
}

/** Adds a copy under ids that are free, at a point or below it. A parameter that is there already stays as it is. */
export function pasteItems(document: PipelineDocument, copied: PipelineDocument, at: Point): Added {
  checkLimits(copied);
  const added = merge(document, withPositions(withoutLinksFromOutside(copied, Object.keys(copied.nodes))), at);
  checkLimits(added.document);
  return added;
}

/** A copy below the original, which reads what the original reads. */
export function duplicateItems(document: PipelineDocument, ids: string[]): Added {
  return merge(document, { ...copyItems(document, ids), nodes: only(ids, document.nodes) });
}

function merge(document: PipelineDocument, piece: PipelineDocument, at?: Point): Added {
  const items = itemsOf(piece);
  if (items.length === 0) return { document, ids: [] };
  const ids = new Map<string, string>();
  for (const id of items) ids.set(id, freeName(id, [...itemsOf(document), ...ids.values()]));
  const idOf = (id: string) => ids.get(id) ?? id;
  const renamed = <Value>(record: Record<string, Value> = {}) =>
    Object.fromEntries(Object.entries(record).map(([id, value]) => [idOf(id), value]));

  const { x: left, y: top, width, height } = boundsOf(piece, items);
  const [x, y] = freeSpot(document, at ?? [left, top], [width, height]);
  const merged = {
    ...document,
    parameters: { ...piece.parameters, ...document.parameters },
    nodes: { ...document.nodes, ...renamed(withReferences(piece, idOf).nodes) },
    notes: { ...document.notes, ...renamed(piece.notes) },
  };
  const moves = items.map((id): [string, Point] => [
    idOf(id),
    [positionOf(piece, id)[0] - left + x, positionOf(piece, id)[1] - top + y],
  ]);
  return { document: moveItems(merged, moves), ids: [...ids.values()] };
}

function withReferences(piece: PipelineDocument, idOf: (id: string) => string): PipelineDocument {
  const rewired = edgesOf(piece).reduce(
    (next, link) => redirect(next, link, { ...link.from, node: idOf(link.from.node) }),
    piece,
  );
  return Object.entries(rewired.nodes).reduce(
    (next, [id, node]) => withNode(next, id, { ...node, after: node.after?.map(idOf) }),
    rewired,
  );
}

function only<Value>(ids: string[], record: Record<string, Value> = {}): Record<string, Value> {
  return Object.fromEntries(Object.entries(record).filter(([id]) => ids.includes(id)));
}

function withoutLinksFromOutside(document: PipelineDocument, ids: string[]): PipelineDocument {
  return disconnect(
    document,
    ids.flatMap((id) => linksInto(document, id)).filter(({ from }) => !ids.includes(from.node)),
  );
}
