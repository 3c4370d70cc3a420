import type { Edge as FlowEdge, OnEdgesChange } from '@xyflow/react';
import { useMemo, useState } from 'react';
import { useLogic } from '@/components/editor/use-analysis';
import { AFTER, declarationAt, linksOf } from '@/lib/edit/links';
import { nodeName } from '@/lib/pipeline/document';
import { FINISHED, flowId, linkId, linkWithId } from './flow-ids';

/** The links for React Flow. `aimed` is the one that a dragged node would go into. */
export function useFlowEdges(aimed: string | undefined) {
  const document = useLogic();
  const [chosen, setChosen] = useState<string[]>([]);
  // As text, so that an edit which changes no link redraws none.
  const drawn = useMemo(() => {
    const links = linksOf(document).filter(
      ({ from, port }) => port === AFTER || declarationAt(document, from.node)?.outputs.includes(from.port),
    );
    return JSON.stringify(
      links.map((link): FlowEdge => {
        const { from, to, port } = link;
        const what = port === AFTER ? 'Order' : from.port === 'rejects' ? 'Rejects' : 'Rows';
        return {
          id: linkId(link),
          type: 'link',
          source: flowId(from.node),
          sourceHandle: port === AFTER ? FINISHED : from.port,
          target: flowId(to),
          targetHandle: port,
          ariaLabel: `${what} from ${nodeName(document, from.node)} to ${nodeName(document, to)}`,
        };
      }),
    );
  }, [document]);
  const resting = useMemo((): FlowEdge[] => JSON.parse(drawn), [drawn]);
  const edges = useMemo(
    () =>
      resting.map((edge) =>
        chosen.includes(edge.id) || edge.id === aimed
          ? { ...edge, selected: chosen.includes(edge.id), data: { aimed: edge.id === aimed } }
          : edge,
      ),
    [resting, chosen, aimed],
  );

  const onEdgesChange: OnEdgesChange = (changes) =>
    setChosen((before) => {
      const next = new Set(before);
      for (const change of changes) if (change.type === 'select') next[change.selected ? 'add' : 'delete'](change.id);
      return [...next];
    });
  return {
    edges,
    onEdgesChange,
    selectedLinks: () => edges.filter(({ selected }) => selected).map(({ id }) => linkWithId(id)),
    clearLinks: () => setChosen([]),
  };
}
