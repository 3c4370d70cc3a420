import iconv from 'iconv-lite';
import { raise } from '../sql-error';

export interface Collation {
  name: string;
  codePage: number;
  /** Its five bytes on the wire (MS-TDS 2.2.5.1.2), in hex. */
  wire: string;
}

const COLLATIONS: Collation[] = [
  { name: 'SQL_Latin1_General_CP1_CI_AS', codePage: 1252, wire: '0904d00034' },
  { name: 'Latin1_General_CI_AS', codePage: 1252, wire: '0904d00000' },
  { name: 'Latin1_General_CI_AI', codePage: 1252, wire: '0904f00000' },
  { name: 'Latin1_General_CS_AS', codePage: 1252, wire: '0904c00000' },
  { name: 'Latin1_General_BIN2', codePage: 1252, wire: '0904000200' },
  { name: 'Latin1_General_100_BIN2', codePage: 1252, wire: '0904002200' },
  { name: 'Latin1_General_100_CI_AS_SC_UTF8', codePage: 65001, wire: '0904d02400' },
  { name: 'Polish_CI_AS', codePage: 1250, wire: '1504d00000' },
  { name: 'Cyrillic_General_CI_AS', codePage: 1251, wire: '1904d00000' },
  { name: 'Japanese_CI_AS', codePage: 932, wire: '1104d00000' },
  { name: 'Chinese_PRC_CI_AS', codePage: 936, wire: '0408d00000' },
];

export const DEFAULT_COLLATION = COLLATIONS[0] as Collation;

export const findCollation = (name: string) =>
  COLLATIONS.find((each) => each.name.toLowerCase() === name.toLowerCase());
export const collationNamed = (name: string) => findCollation(name) ?? raise(448, `Invalid collation '${name}'.`);

const encodingOf = ({ codePage }: Collation) => (codePage === 65001 ? 'utf8' : `cp${codePage}`);
/** What the code page lacks becomes "?". */
export const encodeText = (text: string, collation: Collation) => iconv.encode(text, encodingOf(collation));
export const decodeText = (bytes: Buffer, collation: Collation) =>
  iconv.decode(bytes, encodingOf(collation), { stripBOM: false });

/** The text less the differences that the collation ignores, trailing spaces aside. */
export function foldText(text: string, { name }: Collation): string {
  if (name.endsWith('BIN2')) return text;
  const expanded = text.replaceAll('ß', 'ss').replaceAll('\0', '').normalize('NFD');
  const cased = name.includes('_CI') ? expanded.toLowerCase() : expanded;
  return name.includes('_AI') ? cased.replace(/\p{M}/gu, '') : cased;
}

const linguistic = new Intl.Collator('en');

/** The shorter text is padded with spaces first, in every collation. */
export function compareText(a: string, b: string, collation: Collation): number {
  const [x, y] = [foldText(a, collation), foldText(b, collation)];
  const [left, right] = [x.padEnd(y.length), y.padEnd(x.length)];
  if (left === right) return 0;
  return (!collation.name.endsWith('BIN2') && linguistic.compare(left, right)) || (left < right ? -1 : 1);
}
