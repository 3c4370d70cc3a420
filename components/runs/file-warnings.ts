import { callWorkbench } from '@/components/api/use-workbench';
import { describeProblem } from '@/lib/edit/describe-problem';
import { fileWrite } from '@/lib/nodes/file-write';
import type { RunWarning } from '@/lib/runs/run-warnings';
import type { OperationInput } from '@/lib/workbench/operations';

/** About the files that a run would replace, as they are now and with that run's parameters. */
export async function fileWarnings({ document, parameters }: OperationInput<'checkFiles'>): Promise<RunWarning[]> {
  if (!Object.values(document.nodes).some(({ type }) => type === fileWrite.type)) return [];
  const problems = await callWorkbench('checkFiles', { document, parameters });
  // With an error, the run stops before it replaces anything.
  if (problems.some(({ severity }) => severity === 'error')) return [];
  return problems.map(({ node = '', ...problem }, index) => ({
    key: `file/${index}`,
    message: `${document.nodes[node]?.label || node}: ${describeProblem(problem, fileWrite)}`,
  }));
}
