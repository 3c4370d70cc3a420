import { open } from 'node:fs/promises';
import { MillraceError } from '@/lib/errors';
import { formatByName, type FileFormat } from '@/lib/nodes/file-fields';
import type { InputFile } from './list-files';

/** First bytes, in hex, of files that people bring and that cannot be read. */
const UNREADABLE: [string, string][] = [
  ['d0cf11e0', 'an old Excel file (.xls), or a workbook with a password. Save it as .xlsx without one'],
  ['255044462d', 'a PDF document. Export the table as CSV or .xlsx'],
  ['28b52ffd', 'compressed with Zstandard. Unpack it, or use gzip'],
  ['fd377a58', 'compressed with xz. Unpack it, or use gzip'],
  ['377abcaf', 'a 7-Zip archive. Unpack it first'],
];

export async function firstBytes(file: string, count: number): Promise<Buffer> {
  const handle = await open(file);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(count), 0, count, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}

/** What is inside counts for more than the name: "report.xls" from a bank is often CSV. */
export async function formatOf(file: InputFile): Promise<FileFormat> {
  const head = await firstBytes(file.path, 64);
  const hex = head.toString('hex');
  const unreadable = UNREADABLE.find(([magic]) => hex.startsWith(magic));
  if (unreadable) throw new MillraceError(`"${file.name}" is ${unreadable[1]}.`, { field: 'path' });
  if (/^50415231(15|19)/.test(hex)) return 'parquet';
  if (hex.startsWith('504b0304')) return 'xlsx';
  return formatByName(file.name) ?? (/^\uFEFF?\s*(\[\s*)?\{/.test(head.toString()) ? 'json' : 'csv');
}
