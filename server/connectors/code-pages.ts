// Of a character that a code page lacks, SQL Server makes a look-alike or a "?". PostgreSQL mostly refuses it, but does
// not say in which column it is. These rules come first.
import iconv from 'iconv-lite';
import { MillraceError } from '@/lib/errors';
import { quoteText } from '@/lib/sql-text';
import { rule, type Rule } from './value-checks';

const UTF8 = 65001;

/** The characters that take one byte and two, each as the inside of a character class. */
type Repertoire = { single: string; double: string };
const repertoires = new Map<string, Repertoire>();

/** The inside of a character class, from codes in ascending order. */
export function characterClass(codes: number[]): string {
  const spell = (code: number) => `\\x{${code.toString(16)}}`;
  return codes
    .map((code, index) => {
      const [follows, isFollowed] = [codes[index - 1] === code - 1, codes[index + 1] === code + 1];
      return follows ? (isFollowed ? '' : `-${spell(code)}`) : spell(code);
    })
    .join('');
}

function repertoireOf(encoding: string): Repertoire {
  const known = repertoires.get(encoding);
  if (known) return known;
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
  const repertoire = { single: characterClass(codes[1] ?? []), double: characterClass(codes[2] ?? []) };
  repertoires.set(encoding, repertoire);
  return repertoire;
}

/** `encoding` is iconv's name for it, and `name` the database's. */
export function withinEncoding(encoding: string, name: string, wayOut: string): Rule {
  const { single, double } = repertoireOf(encoding);
  return withinCharacters(single + double, name, wayOut);
}

export function withinCharacters(characters: string, name: string, wayOut: string): Rule {
  return rule(
    `a character outside ${name}`,
    wayOut,
    (value) => `strlen(${value}) > length(${value}) AND regexp_matches(${value}, ${quoteText(`[^${characters}]`)})`,
  );
}

/** For text that goes into `length` bytes of a code page. */
export function codePageRules(codePage: number, length: number): Rule[] {
  const tooLong = (bytes: (value: string) => string) =>
    length === Infinity
      ? []
      : [rule(`more than ${length} bytes`, 'Shorten them', (value) => `${bytes(value)} > ${length}`)];
  if (codePage === UTF8) return tooLong((value) => `strlen(${value})`);

  const encoding = `cp${codePage}`;
  if (!iconv.encodingExists(encoding))
    throw new MillraceError(`Millrace does not know the code page ${codePage}. Write to an nvarchar column instead.`);
  const { single, double } = repertoireOf(encoding);
  const foreign = withinEncoding(encoding, `code page ${codePage}`, 'Make the column nvarchar, replace the character');
  const secondBytes = (value: string) =>
    double ? ` + length(regexp_replace(${value}, ${quoteText(`[${single}]`)}, '', 'g'))` : '';
  return [foreign, ...tooLong((value) => `length(${value})${secondBytes(value)}`)];
}
