import type { Problem } from '@/lib/errors';
import { checkPipeline } from '@/lib/pipeline/check-pipeline';
import type { ParameterValue } from '@/lib/pipeline/parameters';
import type { ParsedInput } from '@/lib/workbench/operations';
import { phasesOf } from '@/server/engines/phases';
import { checkFileTargets } from '@/server/plan/check-file-targets';
import { neededNodes } from '@/server/plan/needed-nodes';
import type { Question } from './question';

/** What the pipeline's file targets would lose. It asks no database, so that Run can wait for it. */
export async function checkFiles(
  { document, parameters }: ParsedInput<'checkFiles'>,
  { lasting }: Question,
): Promise<Problem[]> {
  const given = new Map(Object.entries(parameters));
  // A parameter with no value stands for itself: two of them need not come to the same path.
  const values = Object.entries(document.parameters ?? {}).map(([name, parameter]): [string, ParameterValue] => [
    name,
    { type: parameter.type, text: given.get(name) ?? parameter.default?.toString() ?? `\${${name}}` },
  ]);
  const phases = phasesOf(neededNodes(checkPipeline(document).nodes));
  return (await checkFileTargets(phases, new Map(values), lasting.files)).problems;
}
