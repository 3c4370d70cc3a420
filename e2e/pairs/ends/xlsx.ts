import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { SaxesParser } from 'saxes';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { makeWorkbook, row, STYLE } from '@/e2e/files/make-workbook';
import { clockText, momentText } from '@/e2e/pairs/cell';
import { typesAmong, type Format } from './files';

type Element = { name: string; attributes: Record<string, string>; text: string; children: Element[] };

async function partsOf(content: Buffer): Promise<Map<string, string>> {
  const zip = await promisify<Buffer, ZipFile>(yauzl.fromBuffer)(content);
  const entries: Entry[] = [];
  await new Promise((resolve) => zip.on('entry', (entry: Entry) => entries.push(entry)).on('end', resolve));
  const parts = new Map<string, string>();
  for (const entry of entries)
    parts.set(entry.fileName, await text(await promisify(zip.openReadStream.bind(zip, entry))()));
  return parts;
}

/** The elements of this name, from XML that must be well formed. */
function elements(xml: string | undefined, wanted: string): Element[] {
  const all: Element[] = [];
  const open: Element[] = [];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => {
    const element = { name, attributes, text: '', children: [] };
    for (const list of [open.at(-1)?.children, open, all]) list?.push(element);
  });
  parser.on('text', (piece) => open.forEach((element) => (element.text += piece)));
  parser.on('closetag', () => open.pop());
  parser.write(xml ?? '').close();
  return all.filter(({ name }) => name === wanted);
}

/** What Excel makes of a cell: it keeps a number as a double, and a time to the millisecond. */
function shown({ attributes: { t }, text, children }: Element, format = ''): { type: string; cell: string } {
  if (children.some(({ name }) => name === 'f')) return { type: 'formula', cell: text };
  if (t === 'b') return { type: 'boolean', cell: text };
  if (t === 'inlineStr')
    return {
      type: 'text',
      cell: text.replace(/_x([\dA-F]{4})_/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16))),
    };
  const nanos = (days: number) => BigInt(Math.round(days * 86_400_000)) * 1_000_000n;
  if (format.includes('yy')) return { type: 'date', cell: momentText(nanos(Number(text) - 25_569)) };
  if (format.includes('hh')) return { type: 'time', cell: clockText(nanos(Number(text))) };
  const digits = { useGrouping: false, maximumSignificantDigits: format ? 15 : 17 };
  return { type: 'number', cell: Number(text).toLocaleString('en', digits) };
}

function cellXml(type: string, value: unknown): string {
  if (value === null) return '<c/>';
  if (type === 'boolean') return `<c t="b"><v>${Number(value === 'true')}</v></c>`;
  if (type === 'error') return `<c t="e"><v>${String(value)}</v></c>`;
  if (type !== 'text') return `<c s="${STYLE[type as keyof typeof STYLE] ?? 0}"><v>${String(value)}</v></c>`;
  const spelled = String(value)
    .replace(/_(?=x[\dA-F]{4}_)|[^\t\n -\uFFFD]/gi, (each) => `_x${each.charCodeAt(0).toString(16).padStart(4, '0')}_`)
    .replace(/[&<>]/g, (each) => `&#${each.charCodeAt(0)};`);
  return `<c t="inlineStr"><is><t xml:space="preserve">${spelled}</t></is></c>`;
}

/** A column's type is `text`, `boolean`, `error`, `number`, or one of the styles of `makeWorkbook`. */
export const xlsx: Format = {
  make(columns, rows) {
    const header = row(...columns.map(({ name }) => cellXml('text', name)));
    const body = rows.map((values) => row(...columns.map(({ type }, at) => cellXml(type, values[at]))));
    return makeWorkbook({ Values: header + body.join('') });
  },
  async parse(content) {
    const parts = await partsOf(content);
    const styles = parts.get('xl/styles.xml');
    const codes = new Map(
      elements(styles, 'numFmt').map(({ attributes }) => [attributes.numFmtId, attributes.formatCode]),
    );
    const formats = elements(styles, 'cellXfs')[0]?.children.map(({ attributes }) => codes.get(attributes.numFmtId));
    const [header = new Map<string, never>(), ...rows] = elements(parts.get('xl/worksheets/sheet1.xml'), 'row').map(
      ({ children }) =>
        new Map(
          children.map((cell) => [
            cell.attributes.r?.replace(/\d+/, ''),
            shown(cell, formats?.[Number(cell.attributes.s)]),
          ]),
        ),
    );
    return [...header].map(([letters, { cell: name }]) => ({
      name,
      type: typesAmong(rows.map((cells) => cells.get(letters)?.type)),
      cells: rows.map((cells) => cells.get(letters)?.cell ?? null),
    }));
  },
};
