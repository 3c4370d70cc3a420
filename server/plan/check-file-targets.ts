import { MillraceError, type Problem } from '@/lib/errors';
import type { ParameterValues } from '@/lib/pipeline/parameters';
import { isAppAccess } from '@/server/allowed-folders';
import type { FileAccess } from '@/server/file-access';
import { fileNodesOf, type Phases } from './file-nodes';
import { targetClashes } from './target-clashes';

interface Checked {
  problems: Problem[];
  /** The real paths of what a run should keep as it replaces them. */
  keep: string[];
}

/** Finds what a pipeline's file targets would lose, which no node can see by itself. */
export async function checkFileTargets(
  phases: Phases,
  parameters: ParameterValues,
  access: FileAccess,
): Promise<Checked> {
  const files = fileNodesOf(phases, parameters, access);
  // Listing files takes a while to load, and the command line has no need of it here.
  const replaced = isAppAccess(access) ? await (await import('./replaced-by-run')).replacedByRun(files, access) : [];
  return {
    problems: [...targetClashes(files, phases), ...replaced.flatMap(({ warning }) => warning ?? [])],
    keep: replaced.map(({ path }) => path),
  };
}

/** For a run. Throws the first error, logs the warnings, and gives the access that its targets are to have. */
export async function guardFileTargets(
  phases: Phases,
  run: {
    parameters: ParameterValues;
    files: FileAccess;
    log(entry: { level: 'warning'; node?: string; message: string }): void;
  },
): Promise<FileAccess> {
  const { problems, keep } = await checkFileTargets(phases, run.parameters, run.files);
  const error = problems.find(({ severity }) => severity === 'error');
  if (error) throw new MillraceError(error.message, { kind: 'invalid', node: error.node, field: error.field });
  for (const { node, message } of problems) run.log({ level: 'warning', node, message });
  return { ...run.files, keepWhenReplaced: keep };
}
