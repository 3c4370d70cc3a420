import type { NamedFile } from '@/server/connectors/file/list-files';
import { openArchive } from './archive';
import { readWorkbook } from './workbook';

export async function sheetNames(file: NamedFile): Promise<string[]> {
  const archive = await openArchive(file);
  try {
    return (await readWorkbook(file, archive)).sheets.map(({ name }) => name);
  } finally {
    archive.close();
  }
}
