// The lines between nodes: those that carry rows, and those that only say which node goes first.
import type { InputPort } from '@/lib/nodes/declaration';
import { declarationOf } from '@/lib/nodes/registry';
import { nodeName, type DocumentNode, type PipelineDocument } from '@/lib/pipeline/document';
import { edgesInto, referencesAt, referenceTo, withUpstream, type Edge, type Output } from '@/lib/pipeline/graph';
import { freeName } from './free-name';

/** The port of a link that carries no rows. */
export const AFTER = 'after';

export function linksInto(document: PipelineDocument, to: string): Edge[] {
  const waits = [...new Set(document.nodes[to]?.after)].map((node): Edge => ({
    from: { node, port: 'output' },
    to,
    port: AFTER,
    alias: node,
  }));
  return [...edgesInto(document, to), ...waits];
}

/** Those whose two ends exist. */
export function linksOf(document: PipelineDocument): Edge[] {
  return Object.keys(document.nodes)
    .flatMap((id) => linksInto(document, id))
    .filter(({ from }) => Object.hasOwn(document.nodes, from.node));
}

/** The node, and all that depends on it. */
export function downstreamOf(document: PipelineDocument, id: string): Set<string> {
  const found = new Set([id]);
  const links = linksOf(document);
  for (const each of found) for (const { from, to } of links) if (from.node === each) found.add(to);
  return found;
}

export function declarationAt(document: PipelineDocument, id: string) {
  return declarationOf(document.nodes[id]?.type ?? '');
}

/** Where rows should enter a node when no port is named: the first that has room, or else the first. */
export function freePort(document: PipelineDocument, id: string): string | undefined {
  const ports = declarationAt(document, id)?.inputs ?? [];
  return (ports.find(({ name, holds }) => holds !== 'one' || document.nodes[id]?.[name] === undefined) ?? ports[0])
    ?.name;
}

/** Why the link cannot be made, or undefined when it can. */
export function refusalOf(
  document: PipelineDocument,
  from: Output,
  to: string,
  port: string | undefined,
): string | undefined {
  const [giver, taker] = [nodeName(document, from.node), nodeName(document, to)];
  if (from.node === to) return 'A node cannot be connected to itself.';
  if (withUpstream(document, [from.node]).includes(to))
    return `That would make a cycle: ${giver} already depends on ${taker}.`;
  if (port === AFTER) return undefined;
  if (!declarationAt(document, from.node)?.outputs.includes(from.port)) return `${giver} has no rows to pass on.`;
  return portOf(document, to, port) ? undefined : `${taker} has no input for rows.`;
}

/** A port that holds one input gives up the one that it had. A link that is refused changes nothing. */
export function connect(
  document: PipelineDocument,
  from: Output,
  to: string,
  port = freePort(document, to),
): PipelineDocument {
  if (port === undefined || refusalOf(document, from, to, port)) return document;
  const reference = port === AFTER ? from.node : referenceTo(from);
  return withEntries(document, to, port, (entries) => {
    if (portOf(document, to, port)?.holds === 'one') return [[port, reference]];
    if (entries.some(([, other]) => other === reference)) return entries;
    const wanted = nodeName(document, from.node) + (from.port === 'rejects' ? ' rejects' : '');
    return [
      ...entries,
      [
        freeName(
          slugOf(wanted, 'input'),
          entries.map(([alias]) => alias),
        ),
        reference,
      ],
    ];
  });
}

export function disconnect(document: PipelineDocument, links: Edge[]): PipelineDocument {
  // From the last, as the aliases in a list are its positions.
  const lastFirst = links.toSorted((a, b) => b.alias.localeCompare(a.alias, 'en', { numeric: true }));
  return lastFirst.reduce(
    (next, { to, port, alias }) => withEntries(next, to, port, (entries) => entries.filter(([each]) => each !== alias)),
    document,
  );
}

/** Gives a link another start. It keeps its place and alias, so SQL that names it still works. */
export function redirect(document: PipelineDocument, { to, port, alias }: Edge, from: Output): PipelineDocument {
  const reference = port === AFTER ? from.node : referenceTo(from);
  return withEntries(document, to, port, (entries) =>
    entries.map((entry) => (entry[0] === alias ? [alias, reference] : entry)),
  );
}

/** A name that another input has gets a number. */
export function renameAlias(document: PipelineDocument, { to, port, alias }: Edge, wanted: string): PipelineDocument {
  const name = freeName(
    wanted || alias,
    edgesInto(document, to).flatMap((edge) => (edge.alias === alias ? [] : edge.alias)),
  );
  return withEntries(document, to, port, (entries) =>
    entries.map(([each, reference]) => [each === alias ? name : each, reference]),
  );
}

/** Words as a name that needs no quotes in a file, and few in SQL. */
export function slugOf(words: string, fallback: string): string {
  return (
    words
      .toLowerCase()
      .match(/[\p{L}\p{N}]+/gu)
      ?.join('_')
      .slice(0, 40) ?? fallback
  );
}

export function withNode(document: PipelineDocument, id: string, node: DocumentNode): PipelineDocument {
  const defined = Object.entries(node).filter(([, value]) => value !== undefined);
  return { ...document, nodes: { ...document.nodes, [id]: Object.fromEntries(defined) as DocumentNode } };
}

function portOf(document: PipelineDocument, id: string, name: string | undefined): InputPort | undefined {
  return declarationAt(document, id)?.inputs.find((port) => port.name === name);
}

type Entry = [alias: string, reference: string];

function withEntries(
  document: PipelineDocument,
  id: string,
  name: string,
  change: (entries: Entry[]) => Entry[],
): PipelineDocument {
  const node = document.nodes[id];
  if (!node) return document;
  const port = portOf(document, id, name);
  const entries = change(port ? (referencesAt(node, port) ?? []) : (node.after ?? []).map((other) => [other, other]));
  const references = entries.map(([, reference]) => reference);
  const value =
    port?.holds === 'one' ? references[0] : port?.holds === 'named' ? Object.fromEntries(entries) : references;
  return withNode(document, id, { ...node, [name]: entries.length > 0 ? value : undefined });
}
