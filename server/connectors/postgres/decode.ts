// How a value gets from the text that COPY prints into DuckDB, by way of a Parquet file.
import { DUCK_INTEGERS, type Digits } from '@/server/connectors/number-conversions';
import type { ServerFacts } from './catalog';
import type { PostgresType } from './types';

type Expression = (value: string) => string;

export interface Decoding {
  /** In DuckDB, as DESCRIBE prints it. */
  type: string;
  /** What the server selects. */
  server?: Expression;
  /** From the text to what the file holds; it fails rather than change a value. Without it, a cast is exact. */
  parse?: Expression;
  /** From what the file holds to `type`, where Parquet has no room for that. */
  finish?: Expression;
  /** The values that `type` cannot hold: a condition for the server, and its meaning. */
  misfit?: { when: Expression; what: string };
}

export const AS_TEXT: Decoding = { type: 'VARCHAR' };

export const MAX_DIGITS = 38;
const refuse = (value: string) => `error('A value does not fit its type: ' || left(${value}, 80))`;

/** DuckDB's reader would take `0044-03-15 BC` for a date of our era. */
const withEra = (text: string) =>
  `CASE WHEN ends_with(${text}, 'C') THEN regexp_replace(${text}, '^(\\S+)(.*) BC$', '\\1 (BC)\\2') ELSE ${text} END`;

/** For text with no exponent. `checked`: it may have more decimals than the type, which a cast would round away. */
function decimal({ precision, scale }: Digits, checked: boolean): Decoding {
  const type = `DECIMAL(${precision},${scale})`;
  const tooFine = (text: string) =>
    `strpos(${text}, '.') > 0 AND strlen(rtrim(${text}, '0')) - strpos(${text}, '.') > ${scale}`;
  return {
    type,
    ...(checked && {
      parse: (text) => `CAST(CASE WHEN ${tooFine(text)} THEN ${refuse(text)} ELSE ${text} END AS ${type})`,
    }),
    misfit: {
      when: (value) => `NOT (abs(${value}) < 1e${precision - scale} AND ${value} = trunc(${value}, ${scale}))`,
      what: checked ? `NaN, infinity or a number that ${type} cannot hold` : 'NaN',
    },
  };
}

/** The DECIMAL that holds a numeric whose scale may be negative, or above its precision. */
function plainDigits(digits: Digits): Digits {
  const scale = Math.max(digits.scale, 0);
  return { precision: Math.max(digits.precision - digits.scale, 0) + scale, scale };
}

/** Of a numeric that is read as text for its width. */
export function wideDigits(type: PostgresType): Digits | undefined {
  const digits = type.kind === 'numeric' && type.digits ? plainDigits(type.digits) : undefined;
  return digits && digits.precision > MAX_DIGITS ? digits : undefined;
}

function numeric(digits: Digits | undefined, plainScale: number): Decoding {
  if (!digits) return decimal({ precision: MAX_DIGITS, scale: plainScale }, true);
  return plainDigits(digits).precision > MAX_DIGITS ? AS_TEXT : decimal(plainDigits(digits), false);
}

/** `-1 years -2 mons +3 days -04:05:06.5`. Each part stays apart, as it does in both databases. */
function intervalOf(text: string): string {
  const part = (pattern: string) =>
    `CAST(coalesce(nullif(regexp_extract(${text}, '${pattern}', 1), ''), '0') AS HUGEINT)`;
  const fraction = `CAST(rpad(regexp_extract(${text}, '\\.(\\d+)', 1), 6, '0') AS HUGEINT)`;
  const seconds = `(${part('(\\d+):')} * 3600 + ${part(':(\\d+):')} * 60 + ${part(':\\d+:(\\d+)')})`;
  const micros = `(${seconds} * 1000000 + ${fraction}) * if(regexp_matches(${text}, '-\\d+:'), -1, 1)`;
  const months = `${part('(-?\\d+) year')} * 12 + ${part('(-?\\d+) mon')}`;
  return `CASE WHEN ${text} IS NOT NULL THEN to_months(CAST(${months} AS INTEGER))
    + to_days(CAST(${part('(-?\\d+) day')} AS INTEGER)) + to_microseconds(CAST(${micros} AS BIGINT)) END`;
}

function array(item: Decoding): Decoding {
  const parseItem = item.parse ?? ((text: string) => `CAST(${text} AS ${item.type})`);
  const unquoted = `CASE WHEN starts_with(item, '"') THEN regexp_replace(item[2:-2], '(?s)\\\\(.)', '\\1', 'g')
    WHEN item <> 'NULL' THEN item END`;
  const each = (list: string, change: Expression) => `list_transform(${list}, lambda item: ${change('item')})`;
  const { finish, misfit } = item;
  return {
    type: `${item.type}[]`,
    parse(text) {
      const flat = `CASE WHEN starts_with(${text}, '{{') OR starts_with(${text}, '[') THEN ${refuse(text)} ELSE ${text} END`;
      const items = `regexp_extract_all(${flat}, '(?s)"(?:[^"\\\\]|\\\\.)*"|[^,{}]+')`;
      return each(
        each(items, () => unquoted),
        parseItem,
      );
    },
    finish: finish && ((list) => each(list, finish)),
    misfit: {
      when: (value) =>
        `array_ndims(${value}) > 1 OR array_lower(${value}, 1) <> 1` +
        (misfit ? ` OR EXISTS (SELECT FROM unnest(${value}) AS items(item) WHERE ${misfit.when('item')})` : ''),
      what: `an array that has several dimensions or does not start at 1${misfit ? `, or ${misfit.what}` : ''}`,
    },
  };
}

/** `plainScale` is for a numeric that declares no digits. */
export function decodingOf(type: PostgresType, server: ServerFacts, plainScale: number): Decoding {
  switch (type.kind) {
    case 'boolean':
    case 'uuid':
      return { type: type.kind.toUpperCase() };
    case 'integer':
      return { type: `${type.signed ? '' : 'U'}${DUCK_INTEGERS[type.bits]}` };
    case 'float':
      return { type: type.as };
    case 'numeric':
      return numeric(type.digits, plainScale);
    case 'money':
      return { type: `DECIMAL(19,${server.money.scale})`, server: (value) => `${value}::numeric` };
    case 'date':
      return { type: 'DATE', parse: (text) => `CAST(${withEra(text)} AS DATE)` };
    case 'timestamp': {
      const as = type.zoned ? 'TIMESTAMP WITH TIME ZONE' : 'TIMESTAMP';
      return {
        type: as,
        parse: (text) => `CAST(${withEra(text)} AS ${as})`,
        misfit: {
          when: (value) => `isfinite(${value}) AND ${value} >= '294247-01-01'`,
          what: 'a time after the year 294246',
        },
      };
    }
    case 'time':
      return type.zoned ? AS_TEXT : { type: 'TIME' };
    case 'interval':
      return {
        type: 'INTERVAL',
        parse: (text) => `CASE WHEN ends_with(${text}, 'infinity') THEN ${refuse(text)} ELSE ${text} END`,
        finish: intervalOf,
        misfit: { when: (value) => `NOT isfinite(${value})`, what: 'an infinite interval' },
      };
    case 'bytea':
      return { type: 'BLOB', parse: (text) => `unhex(ltrim(${text}, '\\x'))` };
    case 'jsonb':
      return { type: 'JSON' };
    case 'json':
      return {
        type: 'JSON',
        misfit: {
          when: (value) =>
            `regexp_replace(${value}::text, '\\\\\\\\|\\\\ud[89ab]..\\\\ud[c-f]', '', 'gi') ~* '\\\\ud[89a-f]'`,
          what: 'JSON with half a surrogate pair',
        },
      };
    case 'array': {
      const decoding = array(decodingOf(type.item, server, plainScale));
      return type.item.kind === 'money' ? { ...decoding, server: (value) => `${value}::numeric[]` } : decoding;
    }
    default:
      return AS_TEXT;
  }
}
