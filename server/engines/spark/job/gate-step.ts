import type { Column } from '@/lib/types/column';
import { pythonCall, pythonList, pythonText } from '@/server/engines/spark/python';
import { named, chained, type Frame } from '@/server/engines/spark/sql/frame';
import { sparkName } from '@/server/engines/spark/sql/spelling';
import { tableOf, translateSelect, type Table } from '@/server/engines/spark/sql/translate-select';
import {
  DEFAULT_ADVICE,
  FAILED_COLUMN,
  judgedSelect,
  passedSelect,
  reasonColumn,
  rejectedSelect,
  type Gate,
} from '@/server/plan/gate';
import type { JobContext } from './job-context';

export const namesOf = (columns: Column[]) => columns.map(({ name }) => name);

/** Judges the rows once. `count` is Python that counts those that pass, and fails for any other that nothing takes. */
export async function throughGate(
  { duck, script }: JobContext,
  gate: Gate,
  input: Table,
  wantsRejects: boolean,
): Promise<{ passed: Table; rejects?: Frame; count: string }> {
  const { columns } = input;
  const judging = await translateSelect(
    duck,
    script,
    [{ ...input, alias: 'input' }],
    judgedSelect(gate, 'input'),
    namesOf([...columns, FAILED_COLUMN]),
  );
  const { start } = named(script, chained(judging, 'persist'), 'judged');
  const judged = [tableOf('judged', start, [...columns, FAILED_COLUMN])];
  const checks = gate.checks.map(({ column, problem, advice = DEFAULT_ADVICE }) =>
    pythonCall('', ...[column ? sparkName(column) : 'NULL', problem, advice].map(pythonText)),
  );
  const limits = gate.rowCount ?? [];
  const [least, most] = [
    Math.max(0, ...limits.map(({ min = 0 }) => min)),
    Math.min(...limits.map(({ max = Infinity }) => max)),
  ];
  const rejectedNames = namesOf([...columns, reasonColumn(columns)]);
  return {
    count: pythonCall(
      'count_checked',
      start,
      pythonList(wantsRejects ? [] : checks),
      ...(least > 0 ? [`at_least=${least}`] : []),
      ...(most < Infinity ? [`at_most=${most}`] : []),
    ),
    passed: { ...input, frame: await translateSelect(duck, script, judged, passedSelect('judged'), namesOf(columns)) },
    rejects: wantsRejects
      ? await translateSelect(duck, script, judged, rejectedSelect(gate, 'judged', columns), rejectedNames)
      : undefined,
  };
}
