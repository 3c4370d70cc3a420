import { MillraceError } from '@/lib/errors';
import { formatCount } from '@/lib/format';
import type { Detection } from '@/lib/workbench/analysis';
import type { Reader } from '@/server/connectors/file/cells/table';
import { decodeText, UndecodableError, type Encoding } from './decode-text';
import { fileBytes } from './file-bytes';

export interface TextParser<Item> {
  /** Takes more text, and gives what is now complete. */
  push(text: string, last: boolean): Item[];
  /** The line that the text so far ends on. */
  line(): number;
}

const CHUNK_BYTES = 64 * 1024;

export function countLines(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

/** Decodes a file and feeds it to a parser, which is chosen on seeing how the text starts. */
export async function* parseText<Item>(
  { file, settings, table, onRead }: Reader,
  encoding: Encoding,
  choose: (head: string, whole: boolean) => TextParser<Item>,
): AsyncGenerator<Item[]> {
  let parser: TextParser<Item> | undefined;
  let held = '';
  // A parser starts over on an unfinished item each time that it is fed, so a long one is fed in growing pieces.
  let wanted = CHUNK_BYTES + 1;
  const start = (whole: boolean) => {
    // eslint-disable-next-line no-control-regex
    if ((held.slice(0, 4096).match(/[\0-\x08\x0E-\x19]/g)?.length ?? 0) > 16 + Math.min(held.length, 4096) / 20)
      throw new MillraceError(`"${file.name}" is not text, and not Parquet or a workbook either. Save it as CSV.`, {
        field: 'path',
      });
    return choose(held, whole);
  };
  try {
    for await (const text of decodeText(fileBytes(file.path, CHUNK_BYTES, { onRead }), settings.encoding, encoding)) {
      if ((held += text).length < wanted) continue;
      const items = (parser ??= start(false)).push(held, false);
      wanted = items.length > 0 ? 0 : Math.min(2 * held.length, 2 ** 20);
      held = '';
      yield items;
    }
    yield (parser ?? start(true)).push(held, true);
  } catch (error) {
    if (!(error instanceof UndecodableError)) throw error;
    const line = formatCount((parser?.line() ?? 1) + countLines(held));
    throw new MillraceError(
      `"${file.name}", line ${line}: some bytes are not ${encoding.name} text. Set "encoding" to the one that the file was saved in, or save it as UTF-8.`,
      { field: 'encoding' },
    );
  } finally {
    table.detected.unshift(encodingDetection(encoding));
    if (encoding.guessedFrom !== undefined)
      table.warnings.push(
        `"${file.name}" is not UTF-8, and is read as ${encoding.name}. If "${encoding.guessedFrom}" is misspelt, set "encoding".`,
      );
  }
}

function encodingDetection({ name = 'UTF-8' }: Encoding): Detection {
  return { label: 'Encoding', value: name, pin: { encoding: name } };
}
