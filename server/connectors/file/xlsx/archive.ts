import { StringDecoder } from 'node:string_decoder';
import { promisify } from 'node:util';
import { crc32 } from 'node:zlib';
import { SaxesParser } from 'saxes';
import yauzl, { type Entry, type Options, type ZipFile } from 'yauzl';
import { MillraceError, messageOf } from '@/lib/errors';
import { MAX_LINE_BYTES, MAX_WORKBOOK_BYTES } from '@/lib/file-limits';
import type { NamedFile } from '@/server/connectors/file/list-files';

/** Element names come without their prefix. */
export interface XmlHandlers {
  open?(name: string, attributes: Record<string, string>): void;
  text?(text: string): void;
  close?(name: string): void;
  /** The element that repeats. No more than the limit on a line may pass between two of them. */
  unit?: string;
}

export interface Archive {
  has(part: string): boolean;
  /** Parses a part, pausing after each piece with the fraction that is done. */
  parse(part: string, handlers: XmlHandlers): AsyncGenerator<number>;
  close(): void;
}

const MAX_PARTS = 50_000;
/** For the parts that describe the workbook, which are held in memory. */
const MAX_SMALL_PART_BYTES = 64 * 2 ** 20;

export async function openArchive(file: NamedFile): Promise<Archive> {
  const refusal = (problem: string) => new MillraceError(`"${file.name}" ${problem}`, { field: 'path' });
  const damaged = (error: unknown) =>
    error instanceof MillraceError
      ? error
      : refusal(`is damaged, or is not an .xlsx workbook (${messageOf(error).split(/[.\n]\s/)[0]}). Save it again.`);
  const entries = new Map<string, Entry>();
  const zip = await promisify<string, Options, ZipFile>(yauzl.open)(file.path, {
    autoClose: false,
    lazyEntries: true,
  }).catch((error) => {
    throw damaged(error);
  });
  try {
    if (zip.entryCount > MAX_PARTS) throw refusal('has too many parts to be a workbook.');
    await new Promise((resolve, reject) => {
      zip.on('end', resolve).on('error', reject);
      zip.on('entry', (entry: Entry) => {
        entries.set(entry.fileName.toLowerCase(), entry);
        zip.readEntry();
      });
      zip.readEntry();
    });
    // yauzl holds each part to the size that it declares.
    const unpacked = [...entries].reduce(
      (sum, [name, entry]) => sum + (name.endsWith('.xml') ? entry.uncompressedSize : 0),
      0,
    );
    if (unpacked > MAX_WORKBOOK_BYTES)
      throw refusal(
        `unpacks to more than ${MAX_WORKBOOK_BYTES / 2 ** 30} GiB, which is the limit. Save the sheet as CSV.`,
      );
  } catch (error) {
    zip.close();
    throw damaged(error);
  }

  async function* parse(part: string, { open, text, close, unit }: XmlHandlers): AsyncGenerator<number> {
    const entry = entries.get(part.toLowerCase());
    if (!entry) throw damaged(`it has no ${part}`);
    const local = (name: string) => name.slice(name.indexOf(':') + 1);
    const parser = new SaxesParser({ position: false, xmlns: false as const });
    let [read, unitEnd, checksum] = [0, 0, 0];
    parser.on('opentag', (tag) => open?.(local(tag.name), tag.attributes));
    parser.on('text', (value) => text?.(value));
    parser.on('cdata', (value) => text?.(value));
    parser.on('closetag', (tag) => {
      const name = local(tag.name);
      if (name === unit) unitEnd = read;
      close?.(name);
    });
    try {
      const decoder = new StringDecoder('utf8');
      for await (const chunk of await promisify(zip.openReadStream.bind(zip, entry))()) {
        read += chunk.length;
        if (read - unitEnd > (unit ? MAX_LINE_BYTES : MAX_SMALL_PART_BYTES))
          throw refusal(
            `has ${unit ? `a row or a text of more than ${MAX_LINE_BYTES / 2 ** 20} MiB` : `too large a ${part}`}, which is past the limit.`,
          );
        checksum = crc32(chunk, checksum);
        parser.write(decoder.write(chunk));
        yield read / entry.uncompressedSize;
      }
      if (checksum !== entry.crc32) throw new Error(`${part} fails its checksum`);
      parser.close();
    } catch (error) {
      throw damaged(error);
    }
  }

  return { has: (part) => entries.has(part.toLowerCase()), parse, close: () => zip.close() };
}
