import { quoteText } from '@/lib/sql-text';
import { formatType, type DataType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { valueText } from './json-text';
import { onPart, rule, type Conversion, type Rule } from './value-checks';

export const asText = (value: string) => `CAST(${value} AS VARCHAR)`;

/** The length of text as SQL Server and Excel count it, with two for a character past U+FFFF. */
export const utf16Length = (text: string) => `length(regexp_replace(${text}, '[\\x{10000}-\\x{10FFFF}]', '..', 'g'))`;

/** Any value but bytes as text, which must keep the rules. Lists, maps and structs become JSON. */
export function toText(from: DataType, rules: Rule[] = []): Conversion | undefined {
  if (familyOf(formatType(from)) === 'bytes') return undefined;
  const sql = (value: string) => valueText(`(${value})`, from);
  return { sql, rules: onPart(sql, rules) };
}

export function maxBytes(limit: number, of: 'text' | 'bytes'): Rule {
  const length = of === 'text' ? 'strlen' : 'octet_length';
  return rule(`more than ${limit} bytes`, 'Shorten them', (value) => `${length}(${value}) > ${limit}`);
}

/** For a type that would pad a shorter value with zeros, which could not be told from its own. */
export function exactBytes(length: number, wayOut: string): Rule {
  return rule(`other than ${length} bytes`, wayOut, (value) => `octet_length(${value}) <> ${length}`);
}

export function oneOf(labels: string[]): Rule {
  return rule(
    'an unknown label',
    'Add the label to the type',
    (value) => `${value} NOT IN (${labels.map(quoteText).join(', ')})`,
  );
}

/** `name` completes "text that is not": `an IPv4 address`. */
export function shapedLike(name: string, pattern: string): Rule {
  return rule(
    `text that is not ${name}`,
    'Correct them',
    (value) => `NOT regexp_full_match(${value}, ${quoteText(pattern)})`,
  );
}

export const IS_UUID = shapedLike('a UUID', '(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|[0-9a-f]{32}');

const OCTET = '(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)';
const IPV4 = `${OCTET}(\\.${OCTET}){3}`;
export const IS_IPV4 = shapedLike('an IPv4 address', IPV4);

/** The grammar of RFC 3986, and an IPv4 address by itself. */
function ipv6Pattern(): string {
  const group = '[0-9a-f]{1,4}';
  const last32 = `(${group}:${group}|${IPV4})`;
  const upTo = (count: number) => (count === 0 ? '' : `((${group}:){0,${count - 1}}${group})?`);
  const shortened = [0, 1, 2, 3, 4, 5].map((before) => `${upTo(before)}::(${group}:){${5 - before}}${last32}`);
  return `(?i)${[`(${group}:){6}${last32}`, ...shortened, `${upTo(6)}::${group}`, `${upTo(7)}::`, IPV4].join('|')}`;
}
export const IS_IPV6 = shapedLike('an IP address', ipv6Pattern());

/** DuckDB's parser lets NaN, infinity and trailing commas pass, and a database's does not. */
export const IS_JSON = rule(
  'text that is not JSON',
  'Correct them',
  (value) =>
    String.raw`NOT json_valid(${value}) OR regexp_matches(regexp_replace(${value}, '"([^"\\]|\\.)*"', '0', 'g'), '(?i)nan|inf|,\s*[\]}]')`,
);

export const IS_JSON_OBJECT = rule(
  'text that is not a JSON object',
  'Correct them',
  (value) => `NOT (json_valid(${value}) AND regexp_matches(${value}, '^\\s*\\{'))`,
);
