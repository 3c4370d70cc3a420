import { graphlib, layout } from '@dagrejs/dagre';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { predecessorsOf, withUpstream } from '@/lib/pipeline/graph';
import { linksInto, linksOf } from './links';

export type Point = [x: number, y: number];

export const NODE_SIZE: Point = [152, 56];
export const NOTE_SIZE: Point = [224, 112];
/** From one node to the next. Below a node there is room for its progress. */
export const STEP: Point = [200, 112];

export function itemsOf({ nodes, notes = {} }: PipelineDocument): string[] {
  return [...Object.keys(nodes), ...Object.keys(notes)];
}

export function positionOf({ layout = {} }: Pick<PipelineDocument, 'layout'>, id: string): Point {
  return (Object.hasOwn(layout, id) && layout[id]) || [0, 0];
}

export function sizeOf({ notes = {} }: Pick<PipelineDocument, 'notes'>, id: string): Point {
  return Object.hasOwn(notes, id) ? (notes[id]?.size ?? NOTE_SIZE) : NODE_SIZE;
}

export function moveItems(document: PipelineDocument, moves: Iterable<[string, Point]>): PipelineDocument {
  const rounded = [...moves].map(([id, [x, y]]) => [id, [Math.round(x), Math.round(y)]]);
  return { ...document, layout: { ...document.layout, ...Object.fromEntries(rounded) } };
}

/** The point, or the nearest below it where something of this size covers nothing. */
export function freeSpot(document: PipelineDocument, [x, y]: Point, [width, height] = NODE_SIZE): Point {
  const boxes = Object.entries(document.layout ?? {}).map(([id, at]) => [...at, ...sizeOf(document, id)] as const);
  const covers = (top: number) =>
    boxes.some(
      ([left, up, across, down]) =>
        x < left + across + 16 && left < x + width + 16 && top < up + down + 16 && up < top + height + 16,
    );
  let top = y;
  while (covers(top)) top += STEP[1];
  return [x, top];
}

/** Dagre recurses along chains, and overflows the stack on one of 2,000 nodes. */
const MOST_FOR_DAGRE = 1000;

/** Each node one column past its predecessors, with no regard for crossing links. */
function inColumns(document: PipelineDocument, ids: string[]): [string, Point][] {
  const columns = new Map<string, number>();
  const heights: number[] = [];
  return ids.map((id) => {
    const column = predecessorsOf(document, id).reduce(
      (most, other) => Math.max(most, (columns.get(other) ?? 0) + 1),
      0,
    );
    const row = heights[column] ?? 0;
    columns.set(id, column);
    heights[column] = row + 1;
    return [id, [column * STEP[0], row * STEP[1]]];
  });
}

function byDagre(document: PipelineDocument, ids: string[]): [string, Point][] {
  const [width, height] = NODE_SIZE;
  // Dagre keeps nodes in plain objects, where some ids would mean something else.
  const keys = new Map(ids.map((id, index) => [id, `n${index}`]));
  const keyOf = (id: string) => keys.get(id) ?? '';
  const graph = new graphlib.Graph().setGraph({ rankdir: 'LR', ranksep: STEP[0] - width, nodesep: STEP[1] - height });
  for (const id of ids) graph.setNode(keyOf(id), { width, height });
  for (const { from, to } of linksOf(document)) if (from.node !== to) graph.setEdge(keyOf(from.node), keyOf(to), {});
  layout(graph);
  const cornerOf = ({ x, y }: { x: number; y: number }): Point => [x - width / 2, y - height / 2];
  return ids.map((id) => [id, cornerOf(graph.node(keyOf(id)))]);
}

/** Lays the nodes out from left to right. A note stays where it is, unless a node now lies there. */
export function tidy(document: PipelineDocument): PipelineDocument {
  const ids = withUpstream(document, Object.keys(document.nodes));
  const arrange = ids.length > MOST_FOR_DAGRE ? inColumns : byDagre;
  const placed = moveItems({ ...document, layout: {} }, arrange(document, ids));
  return Object.keys(document.notes ?? {}).reduce(
    (next, id) => moveItems(next, [[id, freeSpot(next, positionOf(document, id), sizeOf(document, id))]]),
    placed,
  );
}

/** Places whatever has no position, as in a file written by hand. Gives the same document if nothing lacks one. */
export function withPositions(document: PipelineDocument): PipelineDocument {
  const unplaced = (id: string) => !Object.hasOwn(document.layout ?? {}, id);
  if (!itemsOf(document).some(unplaced)) return document;
  if (Object.keys(document.nodes).every(unplaced)) return tidy(document);
  const ids = [...withUpstream(document, Object.keys(document.nodes)), ...Object.keys(document.notes ?? {})];
  return ids.filter(unplaced).reduce((next, id) => {
    const [link] = linksInto(next, id);
    return moveItems(next, [[id, freeSpot(next, link ? rightOf(next, link.from.node) : [0, 0], sizeOf(next, id))]]);
  }, document);
}

export function rightOf(document: PipelineDocument, id: string): Point {
  const [x, y] = positionOf(document, id);
  return [x + STEP[0], y];
}

/** The smallest box around some nodes and notes. */
export function boundsOf(document: PipelineDocument, ids: string[]) {
  const start = (axis: 0 | 1) => Math.min(...ids.map((id) => positionOf(document, id)[axis]));
  const end = (axis: 0 | 1) =>
    Math.max(...ids.map((id) => positionOf(document, id)[axis] + sizeOf(document, id)[axis]));
  return { x: start(0), y: start(1), width: end(0) - start(0), height: end(1) - start(1) };
}
