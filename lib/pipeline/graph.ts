import { isRecord } from '@/lib/json';
import type { InputPort, OutputName } from '@/lib/nodes/declaration';
import { declarationOf } from '@/lib/nodes/registry';
import type { DocumentNode, PipelineDocument } from './document';

/** One output of one node. Written `"id"`, or `"id.rejects"`. */
export type Output = { node: string; port: OutputName };

export interface Edge {
  from: Output;
  to: string;
  /** Name of the input port. */
  port: string;
  /** The table name under which the node sees it: the port's name, the alias, or `inputs_1` for the first of a list. */
  alias: string;
}

export function referenceTo({ node, port }: Output): string {
  return port === 'output' ? node : `${node}.${port}`;
}

export function resolveReference(document: PipelineDocument, reference: string): Output {
  return !Object.hasOwn(document.nodes, reference) && reference.endsWith('.rejects')
    ? { node: reference.slice(0, -'.rejects'.length), port: 'rejects' }
    : { node: reference, port: 'output' };
}

/** A port's references by alias, or undefined when the field has the wrong shape. */
export function referencesAt(node: DocumentNode, port: InputPort): [alias: string, reference: string][] | undefined {
  const value = node[port.name];
  if (value === undefined) return [];
  let entries: [string, unknown][] | undefined;
  if (port.holds === 'one') entries = [[port.name, value]];
  else if (port.holds === 'named' && isRecord(value)) entries = Object.entries(value);
  else if (port.holds === 'list' && Array.isArray(value))
    entries = value.map((item, index) => [`${port.name}_${index + 1}`, item]);
  return entries?.every((entry): entry is [string, string] => typeof entry[1] === 'string') ? entries : undefined;
}

/** The edges that bring rows into a node, including any from nodes that do not exist. */
export function edgesInto(document: PipelineDocument, id: string): Edge[] {
  const node = document.nodes[id];
  if (!node) return [];
  return (declarationOf(node.type)?.inputs ?? []).flatMap((port) =>
    (referencesAt(node, port) ?? []).map(([alias, reference]) => ({
      from: resolveReference(document, reference),
      to: id,
      port: port.name,
      alias,
    })),
  );
}

export function edgesOf(document: PipelineDocument): Edge[] {
  return Object.keys(document.nodes).flatMap((id) => edgesInto(document, id));
}

/** The nodes that this one reads from or waits for. */
export function predecessorsOf(document: PipelineDocument, id: string): string[] {
  const ids = [...edgesInto(document, id).map((edge) => edge.from.node), ...(document.nodes[id]?.after ?? [])];
  return ids.filter((other) => Object.hasOwn(document.nodes, other));
}

/** The given nodes and all that they depend on, each after its predecessors. A cycle is cut where it closes. */
export function withUpstream(document: PipelineDocument, ids: Iterable<string>): string[] {
  const seen = new Set<string>();
  const ordered: string[] = [];
  // With a stack of its own, as a chain may be longer than the call stack is deep.
  const path: { id: string; rest: Iterator<string, undefined> }[] = [];
  const enter = (id: string) => {
    if (!seen.has(id)) path.push({ id, rest: predecessorsOf(document, id).values() });
    seen.add(id);
  };
  for (const id of ids) {
    enter(id);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const next = top.rest.next();
      if (!next.done) enter(next.value);
      else {
        ordered.push(top.id);
        path.pop();
      }
    }
  }
  return ordered;
}
