import { MillraceError } from '@/lib/errors';
import { MAX_COLUMNS } from '@/lib/file-limits';
import { formatCount } from '@/lib/format';
import type { FileFormat } from '@/lib/nodes/file-fields';
import type { FileReadSettings } from '@/lib/nodes/file-read';
import type { Detection } from '@/lib/workbench/analysis';
import type { CsvDialect } from '@/server/connectors/file/csv/csv-parser';
import type { InputFile } from '@/server/connectors/file/list-files';
import type { Shape } from './shape';

export type Cell = string | null | undefined;

/** Why a row cannot be read. `reason` is a sentence that starts in lower case; `advice` is the way out. */
export type Fault = { reason: string; advice?: string; column?: string; text: string };

/** `typed` marks the cells that the file stores as numbers, dates or truth values, and not as text. */
export type Row = { line: number; cells: Cell[]; typed?: boolean[]; fault?: Fault };

/** How DuckDB is to read a CSV file. `bodyAt` is the byte, once unpacked, at which the rows start. */
export type InPlace = CsvDialect & {
  newline: string;
  header: boolean;
  gzip: boolean;
  emptyIsNull: boolean;
  bodyAt: number;
};

/** One file as rows of text. Its reader fills this in as it goes. */
export type Table = {
  file: InputFile;
  /** By position. */
  names: string[];
  /** Positions with no name in the file. They become columns only if they hold something. */
  unnamed: number[];
  /** Set while DuckDB can read the file where it lies. Otherwise its rows are staged first. */
  inPlace?: InPlace;
  delimiter?: string;
  detected: Detection[];
  warnings: string[];
};

/** What a format's reader is given. It yields the file's rows in batches, and may be stopped after any. */
export interface Reader {
  file: InputFile;
  format: FileFormat;
  settings: FileReadSettings;
  table: Table;
  /** For formats whose values have types of their own: what each column has held, by its name in lower case. */
  shapes: Map<string, Shape>;
  /** The names that columns have got in all files so far, by how the file spells them. */
  givenNames: Map<string, string>;
  scratch: string;
  /** Bad rows go to the rejects output, so the read goes on past them. */
  keepsFaults: boolean;
  /** Tells how far into the file the reader is. */
  onRead(bytes: number): void;
}

/** What a place in the file is counted in. */
export function unitOf(format: FileFormat): 'line' | 'row' {
  return format === 'xlsx' || format === 'parquet' ? 'row' : 'line';
}

export function faultError(
  file: string,
  unit: 'line' | 'row',
  line: number,
  { reason, advice, column }: Omit<Fault, 'text'>,
): MillraceError {
  const place = `"${file}", ${unit} ${formatCount(line)}${column ? `, column "${column}"` : ''}`;
  return new MillraceError(`${place}: ${reason} ${advice ?? 'Correct the file'}, or connect the rejects output.`);
}

/**
 * Gives out column names, each different from those before it even in case, as DuckDB needs. What an earlier file has
 * spelled the same gets the same, or "t" and "T" would change places with their order.
 */
export function namer({ file, givenNames }: Reader): (wanted: string) => string {
  const taken = new Set<string>();
  const repeats = new Map<string, number>();
  return (wanted) => {
    if (taken.size >= MAX_COLUMNS) throw tooManyColumns(file);
    const given = repeats.has(wanted) ? undefined : givenNames.get(wanted);
    if (given !== undefined && taken.has(given.toLowerCase()))
      throw new MillraceError(
        `"${file.name}" has two columns that could each be "${given}" of the files before it. Read the files apart.`,
        { field: 'path' },
      );
    let [name, count] = [given ?? wanted, repeats.get(wanted) ?? 2];
    while (taken.has(name.toLowerCase())) name = `${wanted}_${count++}`;
    repeats.set(wanted, count);
    taken.add(name.toLowerCase());
    if (!givenNames.has(wanted)) givenNames.set(wanted, name);
    return name;
  };
}

export function tooManyColumns(file: InputFile): MillraceError {
  return new MillraceError(
    `"${file.name}" has more than ${formatCount(MAX_COLUMNS)} columns, which is the limit. Split it.`,
  );
}
