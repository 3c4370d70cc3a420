import type { Column } from '@/lib/types/column';
import type { Table } from '@/server/connectors/file/cells/table';
import { alikeTables } from '@/server/connectors/file/csv/in-place-sql';
import { readsInPlace } from '@/server/connectors/file/csv/reads-in-place';
import { fileError } from '@/server/connectors/file/file-error';
import type { Input } from '@/server/connectors/file/open-file-source';
import type { Candidate } from '@/server/connectors/file/values/settle';
import { hasDecimalComma, usualSpelling } from '@/server/connectors/file/values/usual-spelling';
import { candidatesOf } from './candidates-of';
import { collectRows, type Collected } from './collect-rows';

export type Sample = Collected & {
  candidates: Candidate[];
  /** A column that is known to be spelled the usual way throughout is read in its type, and any other as text. */
  inPlace: { tables: Table[]; columns: Column[] };
};

/** Files of more different layouts than this would make a query too large to plan. */
const MAX_LAYOUTS = 32;

/** The first rows, if DuckDB would read the files just as we do. Unless `thorough`, that too is judged from those rows. */
export async function sampleInPlace(input: Input, thorough: boolean): Promise<Sample | undefined> {
  const { format, settings, context } = input;
  if ((format !== 'csv' && format !== 'tsv') || context.wantsRejects) return undefined;
  const collected = await collectRows(input);
  const { tables, complete } = collected;
  if (!tables.every((table) => table.inPlace) || alikeTables(tables).length > MAX_LAYOUTS) return undefined;
  const candidates = await candidatesOf(input, collected);

  const spellings = new Map<string, string>();
  if (thorough && !complete) {
    for (const { name, verdict } of settings.nullValues?.length ? [] : candidates) {
      const [reading, other] = verdict.readings;
      const clashes = hasDecimalComma(reading) && tables.some(({ delimiter }) => delimiter === ',');
      const spelling = !other && !clashes && usualSpelling(reading);
      if (spelling) spellings.set(name.toLowerCase(), spelling);
    }
    for (const { file } of tables) for (const [key] of file.folders) spellings.delete(key.toLowerCase());
    for (const table of tables) {
      const fits = await readsInPlace(table, spellings, context.signal).catch((error: unknown) => {
        throw fileError(error, 'read', table.file.name);
      });
      if (!fits) return undefined;
    }
  }
  const columns = candidates.map(({ name, verdict: { readings } }) => {
    if (!spellings.has(name.toLowerCase())) return { name, type: 'VARCHAR' };
    readings[0] = { ...readings[0], usual: true };
    return { name, type: hasDecimalComma(readings[0]) ? 'VARCHAR' : readings[0].type };
  });
  return { ...collected, candidates, inPlace: { tables, columns } };
}
