import { referenceTo, type Output } from '@/lib/pipeline/graph';
import type { Plan, Step } from './plan';
import { foldName } from './sql/ast';
import { tablesRead } from './sql/tables-read';

export type Consumer = { step: Step; alias: string };

/** Who reads each output, once for each time that they read it. */
export function consumersIn(steps: Plan['steps']): (output: Output) => Consumer[] {
  const consumers = new Map<string, Consumer[]>();
  for (const step of steps.values()) {
    const mentions =
      step.kind === 'transform' && !step.pushed
        ? tablesRead(step.query).map((table) => foldName(table.table_name))
        : [];
    for (const { from, alias } of step.inputs) {
      const times = Math.max(1, mentions.filter((name) => name === foldName(alias)).length);
      consumers.set(referenceTo(from), [
        ...(consumers.get(referenceTo(from)) ?? []),
        ...Array.from({ length: times }, () => ({ step, alias })),
      ]);
    }
  }
  return (output) => consumers.get(referenceTo(output)) ?? [];
}
