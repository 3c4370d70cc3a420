import { buffer } from 'node:stream/consumers';
import yazl from 'yazl';

const RELATION = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

/** Positions among the cell styles of `makeWorkbook`. */
export const STYLE = { date: 1, timestamp: 2, time: 3, postcode: 4, money: 5, duration: 6 };

export interface WorkbookOptions {
  strings?: string[];
  hidden?: string;
  from1904?: boolean;
}

/** A `<row>` of inline text, plain numbers, and cells that are XML already. */
export function row(...cells: (string | number)[]): string {
  const xml = (cell: string | number) =>
    typeof cell === 'number'
      ? `<c><v>${cell}</v></c>`
      : cell.startsWith('<c')
        ? cell
        : `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
  return `<row>${cells.map(xml).join('')}</row>`;
}

/** A workbook from the XML of each sheet's rows. It shares no code with the writer. */
export function makeWorkbook(
  sheets: Record<string, string>,
  { strings = [], hidden, from1904 }: WorkbookOptions = {},
): Promise<Buffer> {
  const names = Object.keys(sheets);
  const relations = (targets: string[][]) =>
    `<Relationships>${targets.map(([type, target], id) => `<Relationship Id="r${id}" Type="${RELATION}/${type}" Target="${target}"/>`).join('')}</Relationships>`;
  const listed = names.map(
    (name, id) => `<sheet name="${name}" r:id="r${id}" state="${name === hidden ? 'hidden' : 'visible'}"/>`,
  );
  const formats = ['dd\\.mm\\.yyyy\\ hh:mm', '00000', '[Red]#,##0.00&quot; days&quot;'];
  const parts = {
    '_rels/.rels': relations([['officeDocument', 'xl/workbook.xml']]),
    'xl/workbook.xml': `<workbook xmlns:r="${RELATION}"><workbookPr date1904="${Number(!!from1904)}"/><sheets>${listed.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relations([
      ...names.map((_, id) => ['worksheet', `sheet${id}.xml`]),
      ['styles', '/xl/styles.xml'],
      ['sharedStrings', 'strings.xml'],
    ]),
    'xl/styles.xml': `<styleSheet><numFmts>${formats.map((code, at) => `<numFmt numFmtId="${164 + at}" formatCode="${code}"/>`).join('')}</numFmts>
      <cellXfs>${[0, 14, 164, 21, 165, 166, 46].map((id) => `<xf numFmtId="${id}"/>`).join('')}</cellXfs></styleSheet>`,
    'xl/strings.xml': `<sst>${strings.map((text) => `<si>${text}</si>`).join('')}</sst>`,
    ...Object.fromEntries(
      names.map((name, id) => [`xl/sheet${id}.xml`, `<worksheet><sheetData>${sheets[name]}</sheetData></worksheet>`]),
    ),
  };
  const zip = new yazl.ZipFile();
  for (const [name, xml] of Object.entries(parts)) zip.addBuffer(Buffer.from(xml), name, { compressionLevel: 1 });
  zip.end();
  return buffer(zip.outputStream);
}
