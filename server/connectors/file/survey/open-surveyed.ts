import { messageOf } from '@/lib/errors';
import { quoteText } from '@/lib/sql-text';
import { inPlaceSql } from '@/server/connectors/file/csv/in-place-sql';
import type { FileSource, Input } from '@/server/connectors/file/open-file-source';
import { parquetOptions } from '@/server/connectors/file/parquet/parquet-options';
import { remoteCsv } from '@/server/connectors/file/remote';
import { gathered } from '@/server/connectors/file/runs-of';
import { REJECT_COLUMNS, rejectsSelect } from '@/server/connectors/file/values/bad-rows';
import { columnsOf, typedSelect, type Guard } from '@/server/connectors/file/values/typed-select';
import { ReopenError } from '@/server/connectors/reopen-error';
import type { Part } from '@/server/connectors/source';
import { stagedSql } from './stage';
import { isReaderError, surveyFiles, surveyStaged, surveyWhole, type Survey } from './survey';

/** Files or staged parts, from one position up to another. */
type Span = { from: number; to: number };

const PARTITION_BYTES = 128 * 2 ** 20;

/** CSV, JSON and workbooks: the formats whose types have to be worked out. */
export async function openSurveyed(input: Input): Promise<FileSource<Span>> {
  const survey = await surveyFiles(input);
  const { fields, detected, warnings, estimatedRows, extent, inPlace: lying } = survey;
  const way = lying ? inPlace(input, survey, lying) : extent === 'head' ? headFirst(input, survey) : staged(survey);
  const { rowsOf, guard = { kind: input.context.wantsRejects ? 'reject' : 'none' }, ...reading } = way;
  return {
    columns: columnsOf(fields),
    estimatedRows,
    detected,
    warnings,
    ...reading,
    select: (scan, parts) => typedSelect(rowsOf(parts), fields, scan.columns, guard),
    remote: async (scan, options) =>
      lying
        ? remoteCsv(input, lying, fields, scan, options)
        : { because: 'they are not plain CSV in UTF-8, which is all that Spark reads just as Millrace does' },
    rejects: { columns: REJECT_COLUMNS, select: (parts) => rejectsSelect(input, rowsOf(parts), fields) },
  };
}

type Way = Pick<FileSource<Span>, 'split' | 'fetch' | 'explainError' | 'fingerprint' | 'isSpooled'> & {
  rowsOf(parts: Part<Span>[]): string;
  guard?: Guard;
};

function spanned<Item>(items: Item[], parts: Part<Span>[]): Item[] {
  return parts.flatMap(({ partition: { spec } }) => items.slice(spec.from, spec.to));
}

function inPlace(input: Input, survey: Survey, { tables, columns }: NonNullable<Survey['inPlace']>): Way {
  const message = `A value does not fit the type that the first rows had (${input.key}).`;
  return {
    guard: survey.extent === 'sample' ? { kind: 'raise', message } : { kind: 'none' },
    rowsOf: (parts) => inPlaceSql(spanned(tables, parts), columns, input.settings.nullValues),
    split: async () =>
      gathered([...tables.entries()], PARTITION_BYTES, ([, { file }]) => file.bytes).map((group) => {
        const [[from, { file }]] = group;
        return { label: file.name, spec: { from, to: from + group.length } };
      }),
    async explainError(error) {
      if (messageOf(error).includes(message)) return reopening(survey, await surveyWhole(input));
      return isReaderError(input, error) ? reopening(survey, await surveyStaged(input)) : undefined;
    },
  };
}

function staged({ parts = [], fields }: Survey): Way {
  return {
    // A resumed run must not take the partitions of a read in place for these.
    fingerprint: 'staged',
    isSpooled: true,
    rowsOf: (chosen) => stagedSql(spanned(parts, chosen), fields.length),
    split: async () =>
      parts.map(({ rows }, from) => ({ label: `part ${from + 1}`, spec: { from, to: from + 1 }, rows })),
  };
}

/** For the editor. Most previews need only the head, so the rest is read when it is asked for. */
function headFirst(input: Input, survey: Survey): Way {
  const { parts: head = [], fields } = survey;
  const headRows = head.reduce((sum, { rows }) => sum + rows, 0);
  return {
    rowsOf: (parts) =>
      stagedSql(
        parts.map(({ file }) => ({ file, width: fields.length })),
        fields.length,
      ),
    split: async () => ['first rows', 'other rows'].map((label, from) => ({ label, spec: { from, to: from + 1 } })),
    async fetch(_, { partition, file }, { signal }) {
      const whole = partition.spec.from > 0 ? await surveyStaged(input) : undefined;
      if (whole && JSON.stringify(whole.fields) !== JSON.stringify(fields)) throw reopening(survey, whole);
      const rows = `FROM (${stagedSql(whole?.parts ?? head, fields.length)}) OFFSET ${whole ? headRows : 0}`;
      await input.context.duck.run(
        `COPY (${rows}) TO ${quoteText(file)} (${parquetOptions(fields.length, { dictionaries: false })})`,
        { signal },
      );
    },
  };
}

function reopening(before: Survey, after: Survey): ReopenError {
  const types = new Map(columnsOf(before.fields).map(({ name, type }) => [name, type]));
  const changed = columnsOf(after.fields).find(({ name, type }) => types.get(name) !== type);
  return new ReopenError(
    changed ? `Later rows make "${changed.name}" ${changed.type}.` : 'Later rows are not written like the first.',
  );
}
