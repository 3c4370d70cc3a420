// Finds the columns whose values need another form than their type's usual one.
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import path from 'node:path';
import type { Hazard } from './decode';
import type { ReadColumn } from './dialect';

export type Finding = { column: string; hazard: Hazard };

const FILE = 'hazards.json';

/** `rows` gives what to look through, as a FROM clause that has the listed columns. */
export async function findHazards(
  columns: ReadColumn[],
  rows: (list: string) => string,
  ask: (sql: string) => Promise<{ _found: number[] }[]>,
): Promise<Finding[]> {
  const risks = columns.flatMap(({ name, sql, decoding }) =>
    decoding.risks.map(({ hazard, when }) => ({ column: name, hazard, test: `toUInt8(ifNull(${when(sql)}, 0))` })),
  );
  if (risks.length === 0) return [];
  const tests = risks.map(({ test }, index) => `${test} AS _risk${index}`).join(', ');
  const [answer] = await ask(
    `SELECT [${risks.map((_, index) => `max(_risk${index})`).join(', ')}] AS _found FROM ${rows(tests)}`,
  );
  return risks.filter((_, index) => answer?._found[index]).map(({ column, hazard }) => ({ column, hazard }));
}

/** What an earlier try at this run came upon. */
export async function recallHazards(folder: string): Promise<Finding[]> {
  return JSON.parse(await readFile(path.join(folder, FILE), 'utf8').catch(() => '[]')) as Finding[];
}

export async function rememberHazards(folder: string, findings: Finding[]): Promise<void> {
  const draft = path.join(folder, `${crypto.randomUUID()}.json`);
  await mkdir(folder, { recursive: true });
  await writeFile(draft, JSON.stringify(findings));
  await rename(draft, path.join(folder, FILE));
}
