// Choices that reading and writing files share.
import { z } from 'zod';
import { field } from '@/lib/field';

export const FORMAT_LABELS = {
  csv: 'CSV',
  tsv: 'TSV',
  json: 'JSON',
  jsonl: 'JSON Lines',
  parquet: 'Parquet',
  xlsx: 'Excel workbook',
};

export type FileFormat = keyof typeof FORMAT_LABELS;

export const format = field(z.enum(['csv', 'tsv', 'json', 'jsonl', 'parquet', 'xlsx']).optional(), {
  title: 'Format',
  description: 'Left empty, it follows from the file.',
  labels: FORMAT_LABELS,
  section: 'Format',
});

/** One ASCII character, as DuckDB wants. A tab is hard to type into a form, so it may be named. */
export const mark = z.string().regex(/^([\t -~]|tab|\\t)$/, 'it must be one ASCII character, or "tab".');

export function markOf(setting: string | undefined): string | undefined {
  return setting === 'tab' || setting === '\\t' ? '\t' : setting;
}
