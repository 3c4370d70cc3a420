// Adding and removing nodes and notes.
import { declarationOf } from '@/lib/nodes/registry';
import type { DocumentNode, PipelineDocument } from '@/lib/pipeline/document';
import { edgesInto, type Edge, type Output } from '@/lib/pipeline/graph';
import { freeName } from './free-name';
import { freeSpot, itemsOf, moveItems, NOTE_SIZE, positionOf, rightOf, STEP, type Point } from './layout';
import { AFTER, connect, declarationAt, disconnect, downstreamOf, linksOf, redirect, slugOf, withNode } from './links';

/** A changed document, and the nodes and notes that are new in it. */
export type Added = { document: PipelineDocument; ids: string[] };

export interface Placement {
  /** The top left corner. Without it, the node goes to the right of what it reads. */
  at?: Point;
  /** The output that it reads. */
  from?: Output;
  /** The link that it goes into. */
  into?: Edge;
}

export function addNode(
  document: PipelineDocument,
  node: DocumentNode,
  { at, from, into }: Placement,
  name = declarationOf(node.type)?.label ?? node.type,
): Added {
  const id = freeName(slugOf(name, 'node'), itemsOf(document));
  const added = withNode(document, id, node);
  const source = into?.from ?? from;
  const [x, y] = source ? rightOf(document, source.node) : [0, 0];
  // The place straight ahead is for what reads the main output.
  const isAside = !into && from?.port === 'rejects' && declarationAt(document, from.node)?.outputs.includes('output');
  const wanted: Point = at ?? [x, isAside ? y + STEP[1] : y];
  if (into && fitsInto(node.type, into))
    return { document: insertInto(moveItems(added, [[id, wanted]]), id, into), ids: [id] };
  const placed = moveItems(added, [[id, freeSpot(document, wanted)]]);
  return { document: from ? connect(placed, from, id) : placed, ids: [id] };
}

export function fitsInto(type: string, link: Edge): boolean {
  const declaration = declarationOf(type);
  return link.port !== AFTER && !!declaration?.inputs.length && declaration.outputs.includes('output');
}

/** Whether nothing leads into or out of a node. Only such a node is inserted by dropping it on a link. */
export function isLoose(document: PipelineDocument, id: string): boolean {
  return linksOf(document).every(({ from, to }) => from.node !== id && to !== id);
}

/** Sends a link's rows through a node, and moves what comes after to the right if it needs the room. */
export function insertInto(document: PipelineDocument, id: string, link: Edge): PipelineDocument {
  const wired = redirect(connect(document, link.from, id), link, { node: id, port: 'output' });
  const [x, y] = positionOf(document, id);
  const left = Math.max(x, rightOf(document, link.from.node)[0]);
  const shift = Math.max(0, left + STEP[0] - positionOf(document, link.to)[0]);
  const moved = [...downstreamOf(wired, link.to)].map((each): [string, Point] => [
    each,
    [positionOf(document, each)[0] + shift, positionOf(document, each)[1]],
  ]);
  return moveItems(wired, [...moved, [id, [left, y]]]);
}

export function addNote(document: PipelineDocument, at: Point): Added {
  const id = freeName('note', itemsOf(document));
  return {
    document: moveItems(withNote(document, id, { text: '' }), [[id, freeSpot(document, at, NOTE_SIZE)]]),
    ids: [id],
  };
}

export function withNote(
  document: PipelineDocument,
  id: string,
  change: { text?: string; size?: Point },
): PipelineDocument {
  return { ...document, notes: { ...document.notes, [id]: { text: '', ...document.notes?.[id], ...change } } };
}

/** Removes nodes and notes. A chain closes over the gap where a node had just one input. */
export function removeItems(document: PipelineDocument, ids: string[]): PipelineDocument {
  return ids.reduce((before, id) => {
    const [input, ...others] = declarationAt(before, id)?.inputs.length ? edgesInto(before, id) : [];
    const bridge = input && others.length === 0 ? input.from : undefined;
    const leaving = linksOf(before).filter(({ from }) => from.node === id);
    const bridged = leaving.filter(({ from, port }) => bridge && from.port === 'output' && port !== AFTER);
    const closed = bridged.reduce((next, link) => redirect(next, link, bridge ?? link.from), before);
    const { nodes, notes, layout, ...rest } = disconnect(
      closed,
      leaving.filter((link) => !bridged.includes(link)),
    );
    const without = <Value>(record: Record<string, Value>) =>
      Object.fromEntries(Object.entries(record).filter(([key]) => key !== id));
    return {
      ...rest,
      nodes: without(nodes),
      ...(notes && { notes: without(notes) }),
      ...(layout && { layout: without(layout) }),
    };
  }, document);
}
