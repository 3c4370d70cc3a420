import { createContext } from 'react';
import type { FormField } from '@/lib/edit/form-fields';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { Output } from '@/lib/pipeline/graph';
import type { Column } from '@/lib/types/column';

/** What the controls of a node's form know of the pipeline around it. */
export interface FormScope {
  /** The node's own, for messages that name one. */
  settings?: { fields: FormField[]; goTo(name: string): void };
  /** `columns` is undefined while they cannot be worked out. */
  inputs: { port: string; alias: string; from: Output; columns?: Column[] }[];
  /** A source's own columns, which its pickers offer for want of an input. */
  columns?: Column[];
  parameters: string[];
  /** The kind of connection that the node needs. */
  connector?: string;
  /** For the controls that look at data. */
  pipeline?: { document: PipelineDocument; parameters: Record<string, string>; node: string };
}

export const FormScopeContext = createContext<FormScope>({ inputs: [], parameters: [] });

export function inputAt({ inputs }: FormScope, port?: string): FormScope['inputs'][number] | undefined {
  return inputs.find((input) => port === undefined || input.port === port);
}
