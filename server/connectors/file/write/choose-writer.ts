import { MillraceError } from '@/lib/errors';
import { FORMAT_LABELS, formatByName, markOf, type FileFormat } from '@/lib/nodes/file-fields';
import { DEFAULT_SHEET, fileWrite, type FileWriteSettings } from '@/lib/nodes/file-write';
import { refuseUnusedSettings } from '@/lib/nodes/unused-settings';
import type { Column } from '@/lib/types/column';
import { csvWriter } from '@/server/connectors/file/csv/csv-writer';
import { jsonWriter } from '@/server/connectors/file/json/json-writer';
import { parquetWriter } from '@/server/connectors/file/parquet/parquet-writer';
import { xlsxWriter } from '@/server/connectors/file/xlsx/xlsx-writer';
import type { Duck } from '@/server/duckdb/duck';
import type { Writer } from './writer';

export type OutputFormat = { format: FileFormat; gzip: boolean };

export function outputFormat({ path, format: chosen, partitionBy }: FileWriteSettings): OutputFormat {
  const named = /\.xlsm$/i.test(path) ? undefined : formatByName(path);
  const format = chosen ?? named ?? (partitionBy.length > 0 ? 'parquet' : undefined);
  const refusal = (message: string) => new MillraceError(message, { kind: 'invalid', field: 'path' });
  if (!format)
    throw refusal(
      `The name "${path}" does not tell the format. End it with .csv, .tsv, .xlsx, .json, .jsonl or .parquet, or set "format".`,
    );
  const gzip = /\.gz$/i.test(path);
  if (gzip && (format === 'parquet' || format === 'xlsx'))
    throw refusal(`${FORMAT_LABELS[format]} is compressed already. Take ".gz" off the name.`);
  return { format, gzip };
}

export function chooseWriter(duck: Duck, columns: Column[], settings: FileWriteSettings): Writer {
  const { format, gzip } = outputFormat(settings);
  refuseUnusedSettings(fileWrite.settings, { ...settings, format });
  if (format === 'parquet') return parquetWriter(duck, columns);
  if (format === 'xlsx') return xlsxWriter(duck, columns, settings.sheet ?? DEFAULT_SHEET);
  if (format === 'json' || format === 'jsonl') return jsonWriter(duck, columns, format === 'jsonl', gzip);
  const delimiter = markOf(settings.delimiter) ?? (format === 'tsv' ? '\t' : ',');
  if (delimiter === '"')
    throw new MillraceError('The quote cannot be the delimiter.', { kind: 'invalid', field: 'delimiter' });
  return csvWriter(duck, columns, { delimiter, gzip, forSpreadsheet: settings.forSpreadsheet });
}
