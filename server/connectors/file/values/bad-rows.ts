// For rows of text that also have `file`, `line`, and the `reason`, `bad_column` and `bad_text` of a parser's fault.
import { quoteList, quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { faultError, unitOf } from '@/server/connectors/file/cells/table';
import type { Input } from '@/server/connectors/file/open-file-source';
import { firstMisfit, pinnedOf, withGuesses, type Field } from './typed-select';

export const REJECT_COLUMNS: Column[] = [
  { name: 'file', type: 'VARCHAR' },
  { name: 'line', type: 'BIGINT' },
  { name: 'column', type: 'VARCHAR' },
  { name: 'text', type: 'VARCHAR' },
  { name: 'reason', type: 'VARCHAR' },
];

function badRows(rows: string, fields: Field[]): string {
  const pinned = pinnedOf(fields);
  const ofMisfit = (each: (field: Field) => string) =>
    pinned.length > 0
      ? `CASE misfit ${pinned.map((field) => `WHEN ${field.position} THEN ${each(field)}`).join(' ')} END`
      : 'NULL';
  const reason = ({ position, reading }: Field) =>
    `'"' || left(c${position}, 80) || ${quoteText(`" does not fit the pinned type ${reading.type}.`)}`;
  const members = fields
    .filter((field) => !field.hidden)
    .map(({ name, position }) => `${quoteText(name)}, c${position}`);
  return `SELECT file, line, coalesce(bad_column, ${ofMisfit(({ name }) => quoteText(name))}) AS bad_column,
      coalesce(bad_text, json_object(${members.join(', ')})::VARCHAR) AS bad_text, coalesce(reason, ${ofMisfit(reason)}) AS reason
    FROM (SELECT *, ${firstMisfit(pinned)} AS misfit FROM ${withGuesses(rows, pinned)})
    WHERE reason IS NOT NULL OR misfit IS NOT NULL`;
}

export function rejectsSelect({ files }: Input, rows: string, fields: Field[]): string {
  return `SELECT ${quoteList(files.map(({ name }) => name))}[file + 1] AS file, line, bad_column AS "column", bad_text AS text,
    upper(reason[1]) || reason[2:] AS reason FROM (${badRows(rows, fields)})`;
}

export async function countBadRows({ context }: Input, rows: string, fields: Field[]): Promise<number> {
  const [found] = await context.duck.rows<{ count: bigint }>(
    `SELECT count(*) AS count FROM (${badRows(rows, fields)})`,
    { signal: context.signal },
  );
  return Number(found?.count);
}

/** Throws for the first row that does not fit a pinned type. */
export async function refuseBadRows({ files, format, context }: Input, rows: string, fields: Field[]): Promise<void> {
  const [bad] = await context.duck.rows<{ file: number; line: bigint; bad_column: string; reason: string }>(
    `SELECT file, line, bad_column, reason FROM (${badRows(rows, fields)}) ORDER BY file, line LIMIT 1`,
    { signal: context.signal },
  );
  if (!bad) return;
  const fault = { reason: bad.reason, column: bad.bad_column, advice: 'Correct the value, change the pin in "types"' };
  throw faultError(files[bad.file]?.name ?? '', unitOf(format), Number(bad.line), fault);
}
