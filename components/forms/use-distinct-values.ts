import { use } from 'react';
import { useWorkbench } from '@/components/api/use-workbench';
import { previewScope } from '@/lib/pipeline/preview-scope';
import type { OperationInput } from '@/lib/workbench/operations';
import { FormScopeContext, inputAt, type FormScope } from './form-scope';

/** Asks for the values of a column of the node's input. Undefined while that input is not ready. */
export function distinctValuesInput(scope: FormScope, column?: string): OperationInput<'distinctValues'> | undefined {
  const input = inputAt(scope);
  if (!scope.pipeline || !column || !input?.columns?.some(({ name }) => name === column)) return undefined;
  return {
    document: previewScope(scope.pipeline.document, input.from.node),
    parameters: scope.pipeline.parameters,
    ...input.from,
    column,
  };
}

export function useDistinctValues(column: string | undefined) {
  return useWorkbench('distinctValues', distinctValuesInput(use(FormScopeContext), column));
}
