import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, type Settings, type SettingsOf } from './declaration';
import { FOR, format, mark } from './file-fields';
import { cursorFields, lookBackHasCursor, newFileFields } from './incremental-fields';
import { NUMBER_FORMATS } from './number-formats';

export const DATE_ORDER_LABELS = { dmy: 'Day first', mdy: 'Month first', ymd: 'Year first' };
export type DateOrder = keyof typeof DATE_ORDER_LABELS;

const numberFormat = z.enum(NUMBER_FORMATS).optional();
const dateOrder = z.enum(['dmy', 'mdy', 'ymd']).optional();
const text = z.string().min(1);
const OF_TEXT = 'In JSON and Parquet, only for text whose type is pinned, and for folder names.';

const pinnedType = z
  .strictObject({
    column: field(text, { title: 'Column', widget: 'column' }),
    type: field(text, { title: 'Type', widget: 'type' }),
    numberFormat: field(numberFormat, { title: 'Number format', section: 'Format' }),
    dateOrder: field(dateOrder, { title: 'Date order', labels: DATE_ORDER_LABELS, section: 'Format' }),
    dateFormat: field(text.optional(), {
      title: 'Date format',
      description: 'For a spelling that is not recognised, in strftime codes. %y is a year from 1969 to 2068.',
      placeholder: '%Y%m%d',
      section: 'Format',
    }),
  })
  .refine(({ dateOrder, dateFormat }) => !(dateOrder && dateFormat), {
    path: ['dateOrder'],
    message: 'The date format gives the order already. Remove one of the two.',
  });

export type PinnedType = z.output<typeof pinnedType>;

const needsQuotes = (name: string) =>
  z.refine<Settings>((settings) => settings.quote !== 'none' || settings[name] === undefined, {
    path: [name],
    message: `"${name}" has no effect when "quote" is none. Remove it.`,
  });

export const fileRead = declareNode({
  type: 'file.read',
  label: 'Read file',
  description: 'Reads CSV, Excel, JSON or Parquet from a file, folder or glob. Every value is exact, or refused.',
  role: 'source',
  group: 'Sources',
  icon: 'file-import',
  keywords: ['csv', 'tsv', 'parquet', 'json', 'excel', 'xlsx', 'spreadsheet', 'upload', 'folder'],
  inputs: [],
  outputs: ['output', 'rejects'],
  settings: z
    .strictObject({
      path: field(text, {
        title: 'Path',
        description: 'A file, a folder or a glob.',
        widget: 'input-path',
        template: true,
      }),
      format,
      sheet: field(text.optional(), {
        title: 'Sheet',
        description: 'Left empty, the first visible sheet that has rows.',
        section: 'Format',
        shownWhen: FOR.workbooks,
        template: true,
      }),
      recordsAt: field(text.optional(), {
        title: 'Records at',
        description: 'The keys that lead to the list of records, joined by dots. Of several objects, each has one.',
        placeholder: 'data.items',
        section: 'Format',
        shownWhen: FOR.json,
      }),
      encoding: field(text.optional(), {
        title: 'Encoding',
        placeholder: 'windows-1252',
        section: 'Format',
        shownWhen: FOR.text,
      }),
      delimiter: field(mark.optional(), {
        title: 'Delimiter',
        description: 'One character, or "tab".',
        section: 'Format',
        shownWhen: FOR.delimited,
      }),
      quote: field(z.enum(['"', "'", 'none']).optional(), {
        title: 'Quote',
        labels: { '"': 'Double quote', "'": 'Single quote', none: 'None: quotes are ordinary text' },
        section: 'Format',
        shownWhen: FOR.delimited,
      }),
      escape: field(z.enum(['double', 'backslash']).optional(), {
        title: 'Quote inside quotes',
        labels: { double: 'Doubled: ""', backslash: 'After a backslash: \\"' },
        section: 'Format',
        shownWhen: FOR.delimited,
      }),
      skipLines: field(z.int().min(0).optional(), {
        title: 'Lines above the table',
        description: 'Left empty, titles above the header are found and skipped.',
        section: 'Rows',
        shownWhen: FOR.grids,
      }),
      header: field(z.enum(['names', 'none']).optional(), {
        title: 'Header',
        labels: { names: 'The first row has the column names', none: 'There is none' },
        section: 'Rows',
        shownWhen: FOR.grids,
      }),
      skipFooter: field(z.int().min(0).max(1000).optional(), {
        title: 'Rows below the table',
        description: 'Totals or notes at the end to leave out, not counting empty rows.',
        section: 'Rows',
        shownWhen: FOR.grids,
      }),
      shortRows: field(z.enum(['fail', 'fill']).optional(), {
        title: 'Rows with too few fields',
        labels: { fail: 'Are bad rows', fill: 'Are filled with NULL' },
        section: 'Rows',
        shownWhen: FOR.delimited,
      }),
      emptyRows: field(z.enum(['skip', 'keep']).optional(), {
        title: 'Rows with no values',
        description: 'Left empty, they are kept inside the table and dropped at its end.',
        labels: { skip: 'Skip them all', keep: 'Keep them all' },
        section: 'Rows',
        shownWhen: FOR.grids,
      }),
      numberFormat: field(numberFormat, { title: 'Number format', description: OF_TEXT, section: 'Values' }),
      dateOrder: field(dateOrder, {
        title: 'Date order',
        description: `For dates such as 01/02/2024. ${OF_TEXT}`,
        labels: DATE_ORDER_LABELS,
        section: 'Values',
      }),
      firstYear: field(z.int().min(1000).max(9900).optional(), {
        title: 'Two-digit years start at',
        description: `A year such as 24 is put in the hundred years from this one. ${OF_TEXT}`,
        placeholder: '1969',
        section: 'Values',
      }),
      nullValues: field(z.array(z.string()).optional(), {
        title: 'Text that means NULL',
        description: 'Such as NA or \\N. An empty field always does.',
        section: 'Values',
        shownWhen: FOR.untyped,
      }),
      emptyText: field(z.enum(['keep', 'null']).optional(), {
        title: 'A quoted empty field',
        description: 'Left empty, it is empty text, unless the file quotes every field.',
        labels: { keep: 'Is empty text', null: 'Is NULL' },
        section: 'Values',
        shownWhen: FOR.delimited,
      }),
      trim: field(z.enum(['none', 'both']).optional(), {
        title: 'Spaces around text',
        description: 'Left empty, they are kept, unless every delimiter is followed by one.',
        labels: { none: 'Keep', both: 'Remove' },
        section: 'Values',
        shownWhen: FOR.grids,
      }),
      nanoseconds: field(z.enum(['fail', 'drop']).optional(), {
        title: 'Nanoseconds that cannot be kept',
        description: 'Timestamps with a time zone and INT96 ones are read to the microsecond.',
        labels: { fail: 'Stop the run', drop: 'Are dropped' },
        section: 'Values',
        shownWhen: FOR.parquet,
      }),
      types: field(z.array(pinnedType).optional(), {
        title: 'Pinned types',
        description: 'A pinned column keeps its type whatever the file holds. A value that does not fit is a bad row.',
        section: 'Types',
      }),
      ...newFileFields,
      ...cursorFields,
    })
    .check(lookBackHasCursor, needsQuotes('escape'), needsQuotes('emptyText')),
  summary: ({ path, sheet }) => (sheet ? `${path}, ${sheet}` : path),
});

export type FileReadSettings = SettingsOf<typeof fileRead>;
