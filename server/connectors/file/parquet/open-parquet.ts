import { MillraceError, messageOf } from '@/lib/errors';
import { quoteList } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { isNumeric } from '@/lib/types/family';
import { folderValue } from '@/server/connectors/file/folder-values';
import { missingColumns } from '@/server/connectors/file/missing-columns';
import type { Input } from '@/server/connectors/file/open-file-source';
import { remoteParquet } from '@/server/connectors/file/remote';
import { REJECT_COLUMNS, refuseBadRows, rejectsSelect } from '@/server/connectors/file/values/bad-rows';
import { candidateOf, chooseReadings } from '@/server/connectors/file/values/choose-readings';
import { idleFormats, idlePinFormats } from '@/server/connectors/file/values/idle-formats';
import { usesComma } from '@/server/connectors/file/values/numbers';
import { pinnedTypes } from '@/server/connectors/file/values/pinned-types';
import { asItIs } from '@/server/connectors/file/values/reading';
import { settle, type Candidate } from '@/server/connectors/file/values/settle';
import { columnsOf, typedSelect } from '@/server/connectors/file/values/typed-select';
import type { Part, Source } from '@/server/connectors/source';
import { hasText, mergeColumns, passageOf } from './merge-columns';
import { parquetSql, type Span, type Wanted } from './parquet-sql';
import { readFooters, type Footer } from './read-footers';
import { splitParquet } from './split-parquet';

/** The rows of each file in which the editor looks for nanoseconds. A run looks in all. */
const EDITOR_ROWS = 10_000;

export async function openParquet(input: Input): Promise<Source<Span>> {
  return open(input).catch((error: unknown) => {
    throw explain(input, error) ?? error;
  });
}

async function open(input: Input): Promise<Source<Span>> {
  const { files, settings, context } = input;
  const { duck, wantsRejects } = context;
  const footers = await readFooters(duck, files);
  const merged = mergeColumns(footers);
  const pins = await pinnedTypes(
    duck,
    settings,
    merged.map(({ name }) => name),
  );
  const columns = merged.map((column) => {
    const pin = pins.get(column.name);
    // A format is for text. Among numbers alone, "1.234,5" would make 1234 of 1.234.
    const ofText = column.ofFolders || (pin !== undefined && hasText(column));
    const numberFormat = ofText ? (pin?.numberFormat ?? settings.numberFormat) : undefined;
    return { ...column, pin, ofText, numberFormat, passage: passageOf(column, pin) };
  });
  const wanted = columns.map(({ name, pin, numberFormat, passage }): Wanted => {
    if ('type' in passage) return { name, type: passage.type };
    return { name, type: 'VARCHAR', comma: usesComma(numberFormat) && (!pin || isNumeric(pin.type)) };
  });
  const rowsOf = (parts: Part<Span>[]) =>
    parquetSql(
      footers,
      parts.map(({ partition }) => partition.spec),
      wanted,
    );
  const everything = parquetSql(footers, [{ from: 0, to: footers.length }], wanted);

  const candidates: Candidate[] = [];
  for (const [position, { name, types, pin, ofText, numberFormat, passage }] of columns.entries()) {
    const column = { name, position, evidence: new Set<string>() };
    if ('type' in passage) {
      candidates.push({
        ...column,
        clues: { spelling: 'plain' },
        verdict: { readings: [asItIs(passage.type)] },
      });
      continue;
    }
    const texts = `SELECT c${position} FROM (${everything})`;
    const folders = `SELECT unnest(${quoteList([...new Set(files.map((file) => folderValue(file, name) ?? ''))])}) AS c${position}`;
    const rows = types.size > 0 ? texts : folders;
    for (const { text } of await duck.rows<{ text: string }>(
      `SELECT c${position} AS text FROM (${rows}) WHERE text IS NOT NULL LIMIT 2000`,
    ))
      column.evidence.add(text);
    const candidate = candidateOf(
      column,
      passage.spelling,
      { ...settings, numberFormat },
      pin && (ofText ? { ...pin, numberFormat } : { column: pin.column, type: pin.type }),
    );
    await settle(context, rows, [candidate]);
    candidates.push(candidate);
  }
  const { fields, detected, warnings } = chooseReadings(candidates, settings, true);
  const hasBadRows = candidates.some(({ misfits }) => misfits);
  if (hasBadRows && !wantsRejects) await refuseBadRows(input, everything, fields);
  const mixed = columns.flatMap(({ name, types, pin }, at) =>
    types.size > 1 && !pin
      ? [
          `"${name}" is ${[...types.keys()].join(' in some files and ')} in others, and is read as ${fields[at]?.reading.type}.`,
        ]
      : [],
  );
  const tables = footers.map(({ file, columns }) => ({ file, names: columns.map(({ name }) => name) }));

  return {
    columns: columnsOf(fields),
    estimatedRows: footers.reduce((sum, { rows }) => sum + rows, 0),
    detected,
    warnings: [
      ...missingColumns(
        tables,
        merged.map(({ name }) => name),
      ),
      ...mixed,
      ...warnings,
      ...columns.flatMap(({ pin, ofText }) => (pin && !ofText ? idlePinFormats(pin) : [])),
      ...idleFormats(
        settings,
        fields.filter(({ position }) => columns[position]?.ofText),
      ),
    ],
    async split(scan) {
      await refuseMisreads(input, footers, scan.columns);
      const partitions = await splitParquet(duck, footers);
      return hasBadRows ? partitions.map(({ rows, ...partition }) => partition) : partitions;
    },
    select: (scan, parts) => typedSelect(rowsOf(parts), fields, scan.columns, { kind: hasBadRows ? 'reject' : 'none' }),
    plain(scan, parts) {
      const pieces = parts.flatMap(({ partition: { spec } }) =>
        footers.slice(spec.from, spec.to).map(({ file, columns: stored }) => ({
          file: file.path,
          rows: spec.rows,
          fields: scan.columns.map(({ name, type }) =>
            stored.findIndex(
              (each) => each.name === name && each.type === type && each.usual && !each.nanos && !each.untyped,
            ),
          ),
        })),
      );
      return hasBadRows || pieces.some((piece) => piece.fields.includes(-1)) ? undefined : pieces;
    },
    async remote(scan, options) {
      await refuseMisreads(input, footers, scan.columns);
      return remoteParquet(footers, wanted, fields, scan, options);
    },
    rejects: { columns: REJECT_COLUMNS, select: (parts) => rejectsSelect(input, rowsOf(parts), fields) },
    explainError: async (error) => explain(input, error),
  };
}

/** Only for the columns that are read, so that leaving one out is a way to read the rest. */
async function refuseMisreads({ settings, context }: Input, footers: Footer[], read: Column[]): Promise<void> {
  const names = new Set(read.map(({ name }) => name.toLowerCase()));
  for (const { file, columns } of footers)
    for (const { name, storedName, type, wide, nanos } of columns) {
      if (!names.has(name.toLowerCase())) continue;
      const refusal = (problem: string) => new MillraceError(`"${file.name}", column "${name}" has ${problem}`);
      if (wide)
        throw refusal(
          'decimals of more than 38 digits, which cannot be read exactly. Leave the column out, or write it as text.',
        );
      if (!nanos || settings.nanoseconds === 'drop') continue;
      const { hasNanoseconds } = await import('./has-nanoseconds');
      if (
        await hasNanoseconds(file.path, storedName, context.purpose === 'edit' ? EDITOR_ROWS : Infinity, context.signal)
      )
        throw refusal(
          `nanoseconds, and is read as ${type}, which has microseconds. Set "nanoseconds" to "drop" to accept that.`,
        );
    }
}

function explain({ files }: Input, error: unknown): Error | undefined {
  const message = messageOf(error);
  const file = files.findLast(({ path }) => message.includes(`"${path}"`) || message.includes(`'${path}'`));
  if (!file) return undefined;
  const codec = /Unsupported compression codec "(\w+)"/.exec(message)?.[1];
  const problem = codec
    ? `is compressed with ${codec === 'LZ4' ? "Hadoop's LZ4" : codec}, which cannot be read. Write it again with Snappy, Zstandard, gzip or LZ4_RAW.`
    : /magic bytes|too small/i.test(message)
      ? 'is cut short, or is not Parquet. Get the file again.'
      : `cannot be read as Parquet: ${message.replaceAll(file.path, file.name).replace(/^Failed to read file ".*?": /, '')}`;
  return new MillraceError(`"${file.name}" ${problem}`, { field: 'path', cause: error });
}
