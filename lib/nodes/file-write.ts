import { z } from 'zod';
import { field } from '@/lib/field';
import { declareNode, ONE_INPUT, type SettingsOf } from './declaration';
import { FOR, format, mark } from './file-fields';

export const DEFAULT_SHEET = 'Sheet1';

export const fileWrite = declareNode({
  type: 'file.write',
  label: 'Write file',
  description: 'Writes CSV, Excel, JSON or Parquet. The file appears whole or not at all.',
  role: 'sink',
  group: 'Targets',
  icon: 'file-export',
  keywords: ['csv', 'tsv', 'parquet', 'json', 'excel', 'xlsx', 'spreadsheet', 'download', 'export'],
  inputs: ONE_INPUT,
  outputs: [],
  settings: z.strictObject({
    path: field(z.string().min(1), {
      title: 'Path',
      description: 'The extension gives the format: .csv, .tsv, .xlsx, .json, .jsonl or .parquet.',
      widget: 'output-path',
      template: true,
    }),
    format,
    delimiter: field(mark.optional(), {
      title: 'Delimiter',
      description: 'One character, or "tab".',
      placeholder: ',',
      shownWhen: FOR.delimited,
      section: 'Format',
    }),
    forSpreadsheet: field(z.boolean().default(false), {
      title: 'CSV is meant for a spreadsheet',
      description: 'Marks it as UTF-8, and puts an apostrophe before formulas and numbers of more than 15 digits.',
      shownWhen: FOR.delimited,
      section: 'Format',
    }),
    sheet: field(
      z
        .string()
        .regex(
          /^(?!')[^\\/?*:[\]\p{Cc}]{1,31}(?<!')$/u,
          'Excel allows up to 31 characters, and none of \\ / ? * : [ ].',
        )
        .optional(),
      { title: 'Sheet name', placeholder: DEFAULT_SHEET, shownWhen: FOR.workbooks, section: 'Format' },
    ),
    partitionBy: field(z.array(z.string().min(1)).default([]), {
      title: 'A folder for each value of',
      description: 'Makes the path a folder of folders such as year=2026, and replaces it as a whole.',
      widget: 'column',
      section: 'Partitions',
    }),
    warnOnReplace: field(z.boolean().default(true), {
      title: 'Warn before replacing',
      description: 'An upload, a file that the pipeline reads, or a workbook with other sheets.',
    }),
  }),
  summary: ({ path }) => path,
});

export type FileWriteSettings = SettingsOf<typeof fileWrite>;
