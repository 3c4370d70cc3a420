import { isAscii, isUtf8 } from 'node:buffer';
import { MillraceError } from '@/lib/errors';

/** What is known of a file's encoding so far. It has no `name` while all is ASCII. `marks` counts byte-order marks. */
export type Encoding = { name?: string; guessedFrom?: string; marks?: number };

/** Bytes that mean nothing in the encoding. The text before them has been given, so the reader knows the line. */
export class UndecodableError extends Error {}

interface Decoder {
  /** Throws nothing: `failed` tells that `text` stops short. No bytes mean the end. */
  (bytes?: Buffer): { text: string; failed: boolean };
}

const MARKS: [hex: string, name: string][] = [
  ['efbbbf', 'UTF-8'],
  ['fffe0000', 'UTF-32LE'],
  ['0000feff', 'UTF-32BE'],
  ['fffe', 'UTF-16LE'],
  ['feff', 'UTF-16BE'],
];

/** A code page is judged from this much of the file, from the first byte that needs one. */
const EVIDENCE_BYTES = 256 * 1024;

/** Text from bytes, in the encoding that the file marks, or that was chosen, or that its bytes suggest. */
export async function* decodeText(
  chunks: AsyncIterable<Buffer>,
  chosen: string | undefined,
  encoding: Encoding,
): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  let held: Buffer = Buffer.alloc(0);
  let started = false;
  let atStart = true;

  function* emit(use: Decoder, bytes?: Buffer) {
    const { text, failed } = use(bytes);
    const unmarked = atStart ? text.replace(/^\uFEFF+/, '') : text;
    if (atStart) encoding.marks = text.length - unmarked.length;
    yield unmarked;
    atStart &&= text === '';
    if (failed) throw new UndecodableError();
  }
  async function* settle() {
    Object.assign(encoding, await guess(held));
    decoder = await decoderFor(encoding.name ?? 'UTF-8');
    yield* emit(decoder, held);
  }

  for await (const chunk of chunks) {
    if (!started) {
      encoding.name =
        MARKS.find(([hex]) => chunk.toString('hex', 0, 4).startsWith(hex))?.[1] ?? chosen ?? wideEncoding(chunk);
      if (encoding.name) decoder = await decoderFor(encoding.name);
      started = true;
    }
    if (decoder) yield* emit(decoder, chunk);
    else if (held.length === 0 && isAscii(chunk)) yield chunk.toString('latin1');
    else if ((held = Buffer.concat([held, chunk])).length >= EVIDENCE_BYTES) yield* settle();
  }
  if (!decoder && held.length > 0) yield* settle();
  if (decoder) yield* emit(decoder);
}

export function isUtf8Name(name: string): boolean {
  return /^utf-?8$/i.test(name);
}

/** UTF-16 with no mark: delimiters and digits leave a zero in every other byte. */
function wideEncoding(bytes: Buffer): string | undefined {
  const head = bytes.subarray(0, 4096);
  const [even = 0, odd = 0] = [0, 1].map((side) => head.filter((byte, at) => byte === 0 && at % 2 === side).length);
  if (Math.max(even, odd) < Math.max(2, head.length / 10) || Math.min(even, odd) > Math.max(even, odd) / 5)
    return undefined;
  return odd > even ? 'UTF-16LE' : 'UTF-16BE';
}

async function guess(bytes: Buffer): Promise<Encoding> {
  const whole = bytes.length < EVIDENCE_BYTES ? bytes : bytes.subarray(0, wholeCharacters(bytes));
  if (isUtf8(whole)) return { name: 'UTF-8' };
  // Mostly UTF-8 is damaged UTF-8, which any code page would garble throughout.
  const wide = whole.toString().match(/[^\0-\x7F]/g) ?? [];
  if (wide.filter((character) => character === '\uFFFD').length <= wide.length / 4) return { name: 'UTF-8' };
  const name = (await import('./guess-code-page')).guessCodePage(whole);
  const text = (await import('iconv-lite')).default.decode(whole, name);
  const at = text.search(/[^\0-\x7F]/);
  return {
    name,
    guessedFrom: /[^\s,;"|]*[^\0-\x7F][^\r\n\t,;"|]*/.exec(text.slice(Math.max(0, at - 20), at + 20))?.[0] ?? '',
  };
}

/** How many of the bytes there are before a UTF-8 character that is cut off. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes[bytes.length - back] ?? 0;
    if (byte >= 0xc0) return back < (byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2) ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

async function decoderFor(name: string): Promise<Decoder> {
  if (isUtf8Name(name)) {
    let rest: Buffer = Buffer.alloc(0);
    return (bytes) => {
      if (!bytes) return { text: '', failed: rest.length > 0 };
      const all = rest.length > 0 ? Buffer.concat([rest, bytes]) : bytes;
      const whole = all.subarray(0, wholeCharacters(all));
      rest = all.subarray(whole.length);
      return isUtf8(whole) ? { text: whole.toString(), failed: false } : upToReplacement(whole.toString());
    };
  }
  const iconv = (await import('iconv-lite')).default;
  const unknown = `"${name}" is not an encoding. Try UTF-8, UTF-16, windows-1252, windows-1251 or Shift_JIS.`;
  if (!iconv.encodingExists(name)) throw new MillraceError(unknown, { field: 'encoding' });
  const decoder = iconv.getDecoder(name);
  const unicode = /^(utf|ucs)/i.test(name);
  let length = 0;
  let half = '';
  return (bytes) => {
    length += bytes?.length ?? 0;
    const decoded = half + ((bytes ? decoder.write(bytes) : decoder.end()) ?? '');
    if (!unicode) return upToReplacement(decoded);
    half = bytes && /[\uD800-\uDBFF]/.test(decoded.slice(-1)) ? decoded.slice(-1) : '';
    const text = decoded.slice(0, decoded.length - half.length);
    const lone = text.search(/\p{Surrogate}/u);
    return lone < 0 ? { text, failed: !bytes && length % 2 === 1 } : { text: text.slice(0, lone), failed: true };
  };
}

function upToReplacement(text: string): ReturnType<Decoder> {
  const at = text.indexOf('\uFFFD');
  return at < 0 ? { text, failed: false } : { text: text.slice(0, at), failed: true };
}
