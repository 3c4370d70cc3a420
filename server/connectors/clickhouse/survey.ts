// Finds the columns whose values need another form than their type's usual one.
import type { Hazard } from './decode';
import type { ReadColumn } from './dialect';

export type Finding = { column: string; hazard: Hazard };

/** `rows` gives what to look through, as a FROM clause that has the listed columns. */
export async function survey(
  columns: ReadColumn[],
  rows: (list: string) => string,
  ask: (sql: string) => Promise<{ _mr_found: number[] }[]>,
): Promise<Finding[]> {
  const risks = columns.flatMap(({ name, sql, decoding }) =>
    decoding.risks.map(({ hazard, when }) => ({ column: name, hazard, test: `toUInt8(ifNull(${when(sql)}, 0))` })),
  );
  if (risks.length === 0) return [];
  const tests = risks.map(({ test }, index) => `${test} AS _mr_risk${index}`).join(', ');
  const [answer] = await ask(
    `SELECT [${risks.map((_, index) => `max(_mr_risk${index})`).join(', ')}] AS _mr_found FROM ${rows(tests)}`,
  );
  return risks.filter((_, index) => answer?._mr_found[index]).map(({ column, hazard }) => ({ column, hazard }));
}
