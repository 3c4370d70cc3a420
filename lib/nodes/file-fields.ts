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

const EXTENSIONS = new Map<string, FileFormat>([
  ['csv', 'csv'],
  ['tsv', 'tsv'],
  ['tab', 'tsv'],
  ['json', 'json'],
  ['jsonl', 'jsonl'],
  ['ndjson', 'jsonl'],
  ['parquet', 'parquet'],
  ['pq', 'parquet'],
  ['xlsx', 'xlsx'],
  ['xlsm', 'xlsx'],
]);

export function formatByName(name: string): FileFormat | undefined {
  return EXTENSIONS.get(/\.(\w+?)(\.gz)?$/.exec(name.toLowerCase())?.[1] ?? '');
}

/** For `shownWhen`: the formats on which a setting has an effect. */
export const FOR = {
  delimited: { format: ['csv', 'tsv'] },
  grids: { format: ['csv', 'tsv', 'xlsx'] },
  text: { format: ['csv', 'tsv', 'json', 'jsonl'] },
  untyped: { format: ['csv', 'tsv', 'json', 'jsonl', 'xlsx'] },
  json: { format: ['json', 'jsonl'] },
  workbooks: { format: ['xlsx'] },
  parquet: { format: ['parquet'] },
} satisfies Record<string, { format: FileFormat[] }>;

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
