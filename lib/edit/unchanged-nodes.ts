import { emptyDocument, serializeDocument, type DocumentNode, type PipelineDocument } from '@/lib/pipeline/document';
import { predecessorsOf, withUpstream } from '@/lib/pipeline/graph';

const texts = new WeakMap<DocumentNode, string>();

function textOf(node: DocumentNode): string {
  const text =
    texts.get(node) ?? serializeDocument({ ...emptyDocument(''), nodes: { node: { ...node, label: undefined } } });
  texts.set(node, text);
  return text;
}

/** The nodes of which an earlier run still tells the truth: neither they nor anything before them was edited since. */
export function unchangedNodes(document: PipelineDocument, ran: PipelineDocument): Set<string> {
  const unchanged = new Set<string>();
  for (const id of withUpstream(document, Object.keys(document.nodes))) {
    const [now, then] = [document.nodes[id], Object.hasOwn(ran.nodes, id) && ran.nodes[id]];
    if (
      now &&
      then &&
      textOf(now) === textOf(then) &&
      predecessorsOf(document, id).every((other) => unchanged.has(other))
    )
      unchanged.add(id);
  }
  return unchanged;
}
