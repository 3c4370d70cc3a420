import { emptyDocument, type PipelineDocument } from './document';
import { edgesOf, withUpstream } from './graph';

/**
 * The part of a pipeline that decides one node's rows: what is upstream, and what reads the rejects of that,
 * since a connected rejects output turns a failure into a rejected row.
 */
export function previewScope(document: PipelineDocument, node: string): PipelineDocument {
  const upstream = new Set(withUpstream(document, [node]));
  const readers = edgesOf(document).filter(({ from }) => from.port === 'rejects' && upstream.has(from.node));
  const kept = new Set(withUpstream(document, [node, ...readers.map(({ to }) => to)]));
  return {
    ...emptyDocument('Preview'),
    parameters: document.parameters,
    nodes: Object.fromEntries(Object.entries(document.nodes).filter(([id]) => kept.has(id))),
  };
}
