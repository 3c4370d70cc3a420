import path from 'node:path';
import { MillraceError } from '@/lib/errors';
import type { NamedFile } from '@/server/connectors/file/list-files';
import type { Archive, XmlHandlers } from './archive';
import { displayOf, type Display } from './cell-value';

export type Sheet = { name: string; part: string; hidden: boolean };

export interface Workbook {
  sheets: Sheet[];
  sharedStrings?: string;
  /** By cell style. */
  displays: Display[];
  /** Dates count from 1904, as in old Excel for the Mac. */
  from1904: boolean;
}

export async function readWorkbook(file: NamedFile, archive: Archive): Promise<Workbook> {
  const parseAll = async (part: string, open: XmlHandlers['open'], close?: XmlHandlers['close']) => {
    const pieces = archive.parse(part, { open, close });
    while (!(await pieces.next()).done);
  };
  const relationsOf = async (part: string) => {
    const folder = path.posix.dirname(part);
    const list = path.posix.join(folder, '_rels', `${path.posix.basename(part)}.rels`);
    const relations: { id?: string; type: string; part: string }[] = [];
    if (archive.has(list))
      await parseAll(list, (_, { Id, Type = '', Target = '' }) => {
        relations.push({
          id: Id,
          type: path.posix.basename(Type),
          part: path.posix.resolve('/', folder, Target).slice(1),
        });
      });
    return relations;
  };

  const main = (await relationsOf('')).find(({ type }) => type === 'officeDocument')?.part;
  if (!main?.endsWith('.xml'))
    throw new MillraceError(
      `"${file.name}" is a zip archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx.`,
      { field: 'path' },
    );
  const relations = await relationsOf(main);
  const partOf = (wanted: string) => relations.find(({ type, part }) => type === wanted && archive.has(part))?.part;
  const workbook: Workbook = { sheets: [], sharedStrings: partOf('sharedStrings'), displays: [], from1904: false };
  await parseAll(main, (element, attributes) => {
    if (element === 'workbookPr') workbook.from1904 ||= ['1', 'true'].includes(attributes.date1904 ?? '');
    if (element !== 'sheet') return;
    const id = Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1];
    const relation = relations.find((each) => each.id === id && each.type === 'worksheet');
    if (relation)
      workbook.sheets.push({
        name: attributes.name ?? '',
        part: relation.part,
        hidden: /hidden/i.test(attributes.state ?? ''),
      });
  });

  const styles = partOf('styles');
  const codes = new Map<string | undefined, string | undefined>();
  let section = '';
  if (styles)
    await parseAll(
      styles,
      (element, { numFmtId, formatCode }) => {
        if (element === 'numFmts' || element === 'cellXfs') section = element;
        if (element === 'numFmt' && section === 'numFmts') codes.set(numFmtId, formatCode);
        if (element === 'xf' && section === 'cellXfs')
          workbook.displays.push(displayOf(Number(numFmtId), codes.get(numFmtId)));
      },
      (element) => {
        if (element === section) section = '';
      },
    );
  return workbook;
}
