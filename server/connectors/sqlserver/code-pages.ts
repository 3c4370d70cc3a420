// The server turns a character that a code page lacks into a look-alike or a "?", without a word. These rules come first.
import iconv from 'iconv-lite';
import { MillraceError } from '@/lib/errors';
import { quoteText } from '@/lib/sql-text';
import { rule, type Rule } from '@/server/connectors/value-checks';

const UTF8 = 65001;

/** The characters that take one byte and two, each as the inside of a character class. */
type Repertoire = { single: string; double: string };
const repertoires = new Map<number, Repertoire>();

function characterClass(codes: number[]): string {
  const spell = (code: number) => `\\x{${code.toString(16)}}`;
  return codes
    .map((code, index) => {
      const [follows, isFollowed] = [codes[index - 1] === code - 1, codes[index + 1] === code + 1];
      return follows ? (isFollowed ? '' : `-${spell(code)}`) : spell(code);
    })
    .join('');
}

function repertoireOf(codePage: number): Repertoire {
  const encoding = `cp${codePage}`;
  if (!iconv.encodingExists(encoding))
    throw new MillraceError(`Millrace does not know the code page ${codePage}. Write to an nvarchar column instead.`);
  const codes: number[][] = [[], [], []];
  const characters = Array.from({ length: 0xfffd }, (_, code) => String.fromCharCode(code));
  // A line end is never the second byte of a character, so it can part them.
  const encoded = iconv.encode(characters.with(10, ' ').join('\n'), encoding);
  const widths = encoded
    .toString('latin1')
    .split('\n')
    .map(({ length }) => length);
  iconv
    .decode(encoded, encoding)
    .split('\n')
    .forEach((back, code) => {
      if (back === characters[code] || code === 10) codes[widths[code] ?? 0]?.push(code);
    });
  return { single: characterClass(codes[1] ?? []), double: characterClass(codes[2] ?? []) };
}

/** For text that goes into `length` bytes of a code page. */
export function codePageRules(codePage: number, length: number): Rule[] {
  const tooLong = (bytes: (value: string) => string) =>
    length === Infinity
      ? []
      : [rule(`more than ${length} bytes`, 'Shorten them', (value) => `${bytes(value)} > ${length}`)];
  if (codePage === UTF8) return tooLong((value) => `strlen(${value})`);

  const { single, double } = repertoires.get(codePage) ?? repertoireOf(codePage);
  repertoires.set(codePage, { single, double });
  const foreign = rule(
    `a character outside code page ${codePage}`,
    'Make the column nvarchar, replace the character',
    (value) =>
      `strlen(${value}) > length(${value}) AND regexp_matches(${value}, ${quoteText(`[^${single}${double}]`)})`,
  );
  const secondBytes = (value: string) =>
    double ? ` + length(regexp_replace(${value}, ${quoteText(`[${single}]`)}, '', 'g'))` : '';
  return [foreign, ...tooLong((value) => `length(${value})${secondBytes(value)}`)];
}
