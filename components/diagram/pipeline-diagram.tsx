import { graphlib, layout } from '@dagrejs/dagre';
import { useMemo } from 'react';
import { NodeIcon } from '@/components/canvas/node-icon';
import { declarationOf } from '@/lib/nodes/registry';
import type { DocumentNode } from '@/lib/pipeline/document';
import type { Edge } from '@/lib/pipeline/graph';
import classes from './pipeline-diagram.module.css';

export type Tone = 'plain' | 'accent' | 'success' | 'warning' | 'danger';

interface Props {
  label: string;
  nodes: { id: string; node: DocumentNode; tone: Tone; caption?: string }[];
  edges: (Edge & { tone?: Tone })[];
}

const SIZE = { width: 172, height: 46 };
/** Smaller than this, a diagram scrolls instead. */
const MIN_SCALE = 0.62;

/** A picture of a pipeline that lays itself out and cannot be edited. */
export function PipelineDiagram({ label, nodes, edges }: Props) {
  const indexOf = new Map(nodes.map(({ id }, index) => [id, index]));
  const links = edges.flatMap((edge) => {
    const [from, to] = [indexOf.get(edge.from.node), indexOf.get(edge.to)];
    return from === undefined || to === undefined ? [] : [{ from, to, edge }];
  });
  const { centres, width, height } = useArrangement(
    JSON.stringify([nodes.length, links.map(({ from, to }) => [from, to])]),
  );
  const centreOf = (index: number) => centres[index] ?? { x: 0, y: 0 };
  if (nodes.length === 0) return null;

  return (
    <div className={classes.diagram} role="img" aria-label={label} tabIndex={0}>
      <svg viewBox={`0 0 ${width} ${height}`} style={{ maxWidth: width, minWidth: width * MIN_SCALE }}>
        {links.map(({ from, to, edge }, index) => {
          const [start, end] = [centreOf(from), centreOf(to)];
          const [left, right] = [start.x + SIZE.width / 2, end.x - SIZE.width / 2];
          return (
            <path
              key={index}
              className={classes.edge}
              data-tone={edge.tone}
              strokeDasharray={edge.from.port === 'rejects' ? '4 3' : undefined}
              d={`M${left} ${start.y}C${left + 24} ${start.y} ${right - 24} ${end.y} ${right} ${end.y}`}
            />
          );
        })}
        {nodes.map(({ id, node, tone, caption }, index) => {
          const declaration = declarationOf(node.type);
          return (
            <foreignObject
              key={id}
              x={centreOf(index).x - SIZE.width / 2}
              y={centreOf(index).y - SIZE.height / 2}
              {...SIZE}
            >
              <div className={classes.node} data-tone={tone} title={node.label || id}>
                <NodeIcon name={declaration?.icon ?? ''} size={18} />
                <div>
                  <strong>{node.label || id}</strong>
                  <span>{caption ?? declaration?.label ?? node.type}</span>
                </div>
              </div>
            </foreignObject>
          );
        })}
      </svg>
    </div>
  );
}

/** Progress redraws the diagram several times a second, and only a new shape needs a new layout. */
function useArrangement(shape: string) {
  return useMemo(() => arrange(JSON.parse(shape)), [shape]);
}

function arrange([count, links]: [count: number, links: [number, number][]]) {
  const graph = new graphlib.Graph().setGraph({ rankdir: 'LR', nodesep: 14, ranksep: 36, marginx: 2, marginy: 2 });
  const keys = Array.from({ length: count }, (_, index) => String(index));
  for (const key of keys) graph.setNode(key, { ...SIZE });
  for (const [from, to] of links) graph.setEdge(String(from), String(to), {});
  layout(graph);
  const { width = 0, height = 0 } = graph.graph();
  return { centres: keys.map((key): { x: number; y: number } => graph.node(key)), width, height };
}
