import { MillraceError } from '@/lib/errors';
import { commonest, contrasts, filledCount, findHeader, isFilled } from '@/server/connectors/file/cells/find-header';
import type { Reader } from '@/server/connectors/file/cells/table';
import { looksTyped } from '@/server/connectors/file/values/judge-column';
import { csvParser, type CsvDialect } from './csv-parser';

export const DELIMITER_NAMES: Record<string, string> = { '\t': 'Tab', ';': 'Semicolon', '|': 'Pipe', ',': 'Comma' };

/** The delimiter under which the start of the file makes the most regular table. */
export function findDelimiter(
  { file, format, settings }: Reader,
  head: string,
  whole: boolean,
  quoting: Omit<CsvDialect, 'delimiter'>,
): string {
  const usual = format === 'tsv' ? '\t' : ',';
  const trials = Object.keys(DELIMITER_NAMES).flatMap((delimiter) => {
    if (!head.includes(delimiter)) return [];
    const parsed = csvParser(file, { ...quoting, delimiter }).push(head, whole);
    // A first line longer than the sample is judged by its start.
    const rows = (parsed.length > 0 ? parsed : csvParser(file, { ...quoting, delimiter }).push(head, true))
      .filter((row) => row.line > (settings.skipLines ?? 0))
      .slice(0, 100);
    const first = rows.findIndex((row) => row.fault ?? filledCount(row));
    const at = settings.skipLines === undefined && settings.header !== 'none' ? findHeader(rows) : first;
    const [header, ...rest] = rows.slice(Math.max(at, 0));
    if (!header || header.cells.length + Number(!!header.fault) < 2 || header.cells.length === 0) return [];
    const below = rest.filter((row) => row.fault ?? filledCount(row));
    const width = header.cells.length;
    const even = below.filter((row) => !row.fault && row.cells.length === width).length;
    const split = below.filter((row) => !row.fault && row.cells.length > 1).length;
    const cells = below.flatMap((row) => row.cells.filter(isFilled));
    const titles = rows.slice(first, at).filter((row) => filledCount(row) > 0);
    // With nothing to tell a header by, "tags" over "a|b" and "c|d" could as well be one column.
    const doubtful = titles.length > 0 && filledCount(rows[at - 1] ?? header) > 0 && !contrasts(header, below);
    return {
      delimiter,
      width,
      regularity: header.fault ? 0 : (1 + even + split) / (1 + 2 * below.length + titles.length / 2),
      typed: cells.filter(looksTyped).length,
      doubtful: doubtful && titles.every((row) => row.cells.length === 1 && !/[\s#:]/.test(row.text.trim())),
      uneven: doubtful && commonest(below.map((row) => row.cells.length)) !== width,
    };
  });
  const [best, second] = trials
    .filter((trial) => !trial.uneven)
    .sort((a, b) => b.regularity - a.regularity || b.typed - a.typed || b.width - a.width);
  const ask = (message: string) => new MillraceError(`"${file.name}" ${message}`, { field: 'delimiter' });
  const nameOf = (delimiter: string) => DELIMITER_NAMES[delimiter]?.toLowerCase();
  // The header is one column.
  if (!best) return [usual, '\t', ';', '|'].find((delimiter) => isSafeForOneColumn(head, delimiter)) ?? usual;
  if (best.doubtful)
    throw ask(
      `is either one column, or a title over columns split by a ${nameOf(best.delimiter)}. For one column set "skipLines" to 0; for several set "delimiter".`,
    );
  if (second && best.regularity === second.regularity && best.typed === second.typed && best.width === second.width) {
    if ([best, second].some(({ delimiter }) => delimiter === '\t')) return '\t';
    throw ask(`could be split by a ${nameOf(best.delimiter)} or by a ${nameOf(second.delimiter)}. Set "delimiter".`);
  }
  return best.delimiter;
}

/** A list of amounts such as 12,50 has commas that split nothing. Any other comma outside quotes is a bad row. */
function isSafeForOneColumn(head: string, delimiter: string): boolean {
  if (delimiter !== ',') return !head.includes(delimiter);
  const lines = head
    .split(/\r\n?|\n/)
    .slice(1, -1)
    .filter((line) => line.includes(','));
  return lines.length === 0 || !lines.every((line) => /^-?[\d. ]+,\d+$/.test(line));
}
