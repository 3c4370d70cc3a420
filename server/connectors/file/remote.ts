// Files as a cluster reads them, which it can only where its readers are sure to see what ours do.
import path from 'node:path';
import type { Column } from '@/lib/types/column';
import { formatType, mapLeaves, parseType } from '@/lib/types/data-type';
import type { Cell, Reader, RemoteOptions, RemoteRead, Unreachable } from '@/server/connectors/remote';
import type { Scan } from '@/server/connectors/scan';
import type { InPlace, Table } from './cells/table';
import { inPlaceSql } from './csv/in-place-sql';
import { folderValue } from './folder-values';
import type { InputFile } from './list-files';
import type { Input } from './open-file-source';
import type { Footer } from './parquet/read-footers';
import { runsOf } from './runs-of';
import { asItIs } from './values/reading';
import { typedSelect, type Field } from './values/typed-select';
import { hasDecimalComma, isUsualSql, usualSpelling } from './values/usual-spelling';

const PLAIN_FLOAT = String.raw`-?\d+(\.\d+)?([eE][-+]?\d+)?|nan|-?inf`;
const PLAIN_TIME = String.raw`\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(\.\d{1,6})?`;
/** Spark sees for itself whether there is such a day. */
const PLAIN_TIMES: Record<string, string> = {
  DATE: String.raw`\d{4}-\d\d-\d\d`,
  TIMESTAMP: PLAIN_TIME,
  'TIMESTAMP WITH TIME ZONE': String.raw`${PLAIN_TIME}(Z|[+-]\d\d(:\d\d)?)`,
};
const SAMPLE_ROWS = 10_000;
const READ_ALIKE =
  /^(BOOLEAN|U?(TINY|SMALL|BIG)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL.*|VARCHAR|JSON|BLOB|DATE|TIMESTAMP( WITH TIME ZONE)?)$/;

type Laid = { file: InputFile; names: string[]; layout: unknown };

/** One read for each run of files that are laid out alike and lie in the same `key=value` folders. */
function readsOf<File extends Laid>(
  files: File[],
  wanted: (Column & { pattern?: string })[],
  { ordered }: RemoteOptions,
  readerOf: (first: File, paths: string[]) => Reader,
): RemoteRead['reads'] | Unreachable {
  if (files.some(({ file }) => file.path.includes(':') || /^[_.]/.test(path.basename(file.path))))
    return { because: 'Spark does not find a file with a colon in its path, or whose name starts with _ or a dot' };
  return runsOf(files, ({ file, layout }) => JSON.stringify([layout, file.folders, ordered && file.path])).map(
    (run) => {
      const [{ names, file }] = run;
      const cells = wanted.map(({ name, pattern }): Cell => {
        const field = names.findIndex((own) => own.toLowerCase() === name.toLowerCase());
        return field < 0 ? { constant: folderValue(file, name) } : { field, pattern };
      });
      return {
        cells,
        reader: readerOf(
          run[0],
          run.map((each) => each.file.path),
        ),
      };
    },
  );
}

function remoteOf(reads: RemoteRead['reads'] | Unreachable, wanted: Column[], fields: Field[], scan: Scan) {
  if ('because' in reads) return reads;
  return {
    reads,
    columns: wanted.map(({ type }, position) => ({ name: `c${position}`, type })),
    select: (table: string) => typedSelect(`FROM ${table}`, fields, scan.columns, { kind: 'none' }),
  };
}

export function remoteParquet(
  footers: Footer[],
  wanted: Column[],
  fields: Field[],
  scan: Scan,
  options: RemoteOptions,
) {
  for (const column of footers.flatMap(({ columns }) => columns)) {
    let isAlike = !column.untyped && !column.wide && !column.nanos;
    mapLeaves(parseType(column.type), (leaf) => ((isAlike &&= READ_ALIKE.test(formatType(leaf))), leaf));
    const wantedType = wanted.find(({ name }) => name.toLowerCase() === column.name.toLowerCase())?.type;
    if (!isAlike || column.storedName !== column.name || wantedType !== column.type)
      return { because: `Spark would not read "${column.name}" as it does` };
  }
  const byDuckDb = footers.some(({ writer }) => writer.startsWith('DuckDB'));
  const files = footers.map(({ file, layout, columns }) => ({ file, layout, names: columns.map(({ name }) => name) }));
  const reads = readsOf(files, wanted, options, (_, paths) => ({ kind: 'parquet', paths, byDuckDb }));
  return remoteOf(reads, wanted, fields, scan);
}

/** Looks through the rows for what Spark's reader would change, and for the columns that a plain cast reads. */
export async function remoteCsv(
  { context, settings }: Input,
  { tables, columns }: { tables: Table[]; columns: Column[] },
  fields: Field[],
  scan: Scan,
  options: RemoteOptions,
): Promise<RemoteRead | Unreachable> {
  const texts = columns.map(({ name }) => ({ name, type: 'VARCHAR' }));
  const plain = fields.filter(
    ({ reading, position }) => !hasDecimalComma(reading) && isUsualSql(reading, `c${position}`),
  );
  const usual = plain.map(
    ({ reading, position }) => `coalesce(bool_and(${isUsualSql(reading, `c${position}`)}), true)`,
  );
  const line = `concat(${texts.map((_, position) => `c${position}`).join(', ')})`;
  const [found] = await context.duck.rows<{ usual: boolean[]; breaks: boolean; returns: boolean; blank: boolean }>(
    `SELECT CAST([${usual.join(', ')}] AS BOOLEAN[]) AS usual, bool_or(contains(line, chr(10))) AS breaks,
       bool_or(contains(line, chr(13))) AS returns, bool_or(NOT regexp_matches(line, '[^\\x00- ]')) AS blank
     FROM (SELECT *, ${line} AS line FROM (${inPlaceSql(tables, texts)}) ${context.purpose === 'edit' ? `LIMIT ${SAMPLE_ROWS}` : ''})`,
    { signal: options.signal },
  );
  const files = tables.map(({ file, names, inPlace }) => ({
    file,
    names,
    layout: [names, { ...inPlace, bodyAt: 0 }],
    ...(inPlace as InPlace),
  }));
  const multiLine = Boolean(found?.breaks) || files.some(({ names }) => /[\r\n]/.test(names.join()));
  if (settings.nullValues?.length) return { because: 'Spark knows only one text for NULL' };
  if (found?.blank) return { because: 'Spark would drop a row that has only blanks' };
  if (found?.returns || (multiLine && files.some(({ newline }) => newline !== '\n')))
    return { because: 'Spark would change the line ends inside values' };
  if (files.some(({ file, gzip }) => gzip !== file.path.endsWith('.gz')))
    return { because: 'Spark knows gzip only by the name .gz' };

  const isPlain = (field: Field) => found?.usual[plain.indexOf(field)] ?? false;
  const wanted = texts.map((text, position) => {
    const field = fields.find((each) => each.position === position);
    if (!field || !isPlain(field)) return text;
    return {
      name: text.name,
      type: field.reading.type,
      pattern:
        field.reading.kind === 'temporal'
          ? PLAIN_TIMES[field.reading.type]
          : (usualSpelling(field.reading) ?? PLAIN_FLOAT),
    };
  });
  const reads = readsOf(files, wanted, options, ({ names, delimiter, quote, header, emptyIsNull }, paths) => ({
    kind: 'csv',
    ...{ paths, multiLine, width: names.length, delimiter, quote, header, emptyIsNull },
  }));
  return remoteOf(
    reads,
    wanted,
    fields.map((field) => (isPlain(field) ? { ...field, reading: asItIs(field.reading.type) } : field)),
    scan,
  );
}
