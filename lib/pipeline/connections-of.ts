import type { PipelineDocument } from './document';

/** Names of the connections that a pipeline's nodes use. */
export function connectionsOf(document: PipelineDocument): string[] {
  const names = Object.values(document.nodes).map((node) => node.connection);
  return [...new Set(names.filter((name) => typeof name === 'string'))].sort();
}
