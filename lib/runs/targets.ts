import { declarationOf } from '@/lib/nodes/registry';
import type { PipelineDocument } from '@/lib/pipeline/document';

/** A pipeline, and the values that one run gives its parameters. */
export type RunSubject = { document: PipelineDocument; parameters: Record<string, string> };

export type Target = {
  node: string;
  /** The table or path, with its parameters filled. */
  name: string;
  /** Absent for a file. */
  connection?: string;
  /** A file is always overwritten. */
  mode: string;
};

/** What a run writes to. It never throws: a run of a faulty pipeline is reported too. */
export function targetsOf(subject: RunSubject): Target[] {
  return Object.entries(subject.document.nodes).flatMap(([node, { type, table, path, connection, mode }]) => {
    const declaration = declarationOf(type);
    if (declaration?.role !== 'sink') return [];
    const template = [table, path].find((each) => typeof each === 'string') ?? node;
    return {
      node,
      name: template.replace(/\$\{(\w+)\}/g, (whole, name: string) => parameterText(subject, name) ?? whole),
      connection: typeof connection === 'string' ? connection : undefined,
      mode: typeof mode === 'string' ? mode : declaration.connector ? 'append' : 'overwrite',
    };
  });
}

export function parameterText({ document, parameters }: RunSubject, name: string): string | undefined {
  return Object.hasOwn(parameters, name) ? parameters[name] : document.parameters?.[name]?.default?.toString();
}
