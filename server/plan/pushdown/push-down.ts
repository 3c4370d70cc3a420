import { placed } from '@/lib/errors';
import { referenceTo, type Output } from '@/lib/pipeline/graph';
import type { Duck } from '@/server/duckdb/duck';
import { consumersIn } from '@/server/plan/consumers';
import type { Plan } from '@/server/plan/plan';
import { foldName } from '@/server/plan/sql/ast';
import { followSource } from './follow-source';
import { neededColumns } from './needed-columns';

/** The same steps, with each source asked for no more than the result needs. `wanted` outputs are needed whole. */
export async function pushDown(duck: Duck, steps: Plan['steps'], wanted: Output[]): Promise<Plan['steps']> {
  const pushed = new Map(steps);
  const needed = neededColumns(steps, wanted);
  const consumers = consumersIn(steps);
  const soleReader = (output: Output) => {
    const [first, ...others] = consumers(output);
    return others.length === 0 && !wanted.some((each) => referenceTo(each) === referenceTo(output)) ? first : undefined;
  };

  for (const step of steps.values()) {
    if (step.kind !== 'source' || step.settings.pushdown === false) continue;
    const { dialect, columns } = step.source;
    const used = columns.filter(({ name }) => needed.get(step.id)?.has(foldName(name)));
    // Rows need a column to be counted by, even when no value matters.
    const narrowed = { ...step, scan: { ...step.scan, columns: used.length > 0 ? used : columns.slice(0, 1) } };
    try {
      const { scan, rewritten } = dialect
        ? await followSource(duck, steps, narrowed, dialect, soleReader)
        : { scan: narrowed.scan, rewritten: [] };
      for (const changed of [{ ...step, scan }, ...rewritten]) pushed.set(changed.id, changed);
    } catch (error) {
      throw placed(error, { node: step.id });
    }
  }
  return pushed;
}
