// How a DuckDB value becomes the text that COPY reads. The server rounds, pads and cuts some input without a word, so
// whatever it would change is refused here. What it would refuse itself, such as a bad inet, is left to it.
import { quoteText } from '@/lib/sql-text';
import { formatType, type DataType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { jsonText } from '@/server/connectors/json-text';
import {
  DUCK_INTEGERS,
  integerRange,
  toBoolean,
  toDecimal,
  toFloat,
  toInteger,
  type Digits,
} from '@/server/connectors/number-conversions';
import { NO_REPEATED_KEY } from '@/server/connectors/parsed-json';
import { asText, IS_JSON, IS_UUID, maxBytes, oneOf, shapedLike, toText } from '@/server/connectors/text-conversions';
import { onItems, onPart, rule, UNCHANGED, type Conversion, type Rule } from '@/server/connectors/value-checks';
import type { ServerFacts } from './catalog';
import { toInterval, toPostgresDate, toTime, toTimestamp } from './encode-time';
import type { PostgresType } from './types';

const NO_NUL = rule('a NUL character', 'Remove it with a "Replace" node', (value) => `contains(${value}, chr(0))`);
const JSON_NUL = rule(
  'the escape \\u0000',
  'Use json rather than jsonb',
  (value) => `contains(replace(${value}, '\\\\', ''), '\\u0000')`,
);
const IS_NUMERIC = shapedLike('a number', '(?i)[+-]?((\\d+\\.?\\d*|\\.\\d+)(e[+-]?\\d+)?|inf(inity)?)|nan');

const toPostgresText = (from: DataType, rules: Rule[]) =>
  toText(from, familyOf(formatType(from)) === 'text' ? [NO_NUL, ...rules] : rules);

function toNumeric(from: DataType, digits: Digits | undefined): Conversion | undefined {
  const family = familyOf(formatType(from));
  const mayBeNan = family === 'float' || family === 'text';
  const isNan = (value: string) => (family === 'float' ? `isnan(${value})` : `lower(${asText(value)}) = 'nan'`);
  const exact = digits ? toDeclared(from, digits) : toAnyNumber(from);
  if (!exact || !mayBeNan) return exact;
  return {
    sql: (value) => `CASE WHEN ${isNan(value)} THEN 'NaN' ELSE ${asText(exact.sql(value))} END`,
    rules: exact.rules.map((each) => ({ ...each, fails: (value) => `NOT ${isNan(value)} AND (${each.fails(value)})` })),
  };
}

function toAnyNumber(from: DataType): Conversion | undefined {
  const family = familyOf(formatType(from));
  if (family === 'text') return toPostgresText(from, [IS_NUMERIC]);
  return ['integer', 'decimal', 'float'].includes(family) ? UNCHANGED : undefined;
}

/** numeric(2,-3) holds thousands up to 99,000, and numeric(2,4) holds up to 0.0099. */
function toDeclared(from: DataType, { precision, scale }: Digits): Conversion | undefined {
  const places = Math.max(scale, 0);
  const exact = toDecimal(from, { precision: Math.max(precision - scale, 0) + places, scale: places });
  if (!exact || (scale >= 0 && scale <= precision)) return exact;
  const [what, pattern] =
    scale < 0
      ? [`a number that is no multiple of 1${'0'.repeat(-scale)}`, `0|-?\\d+0{${-scale}}`]
      : [`a number of 0.${'1'.padStart(scale - precision, '0')} or more`, `-?0?(\\.0{${scale - precision}}\\d*)?`];
  const odd = rule(
    what,
    'Use another type',
    (value) => `NOT regexp_full_match(try(${asText(exact.sql(value))}), '${pattern}')`,
  );
  return { ...exact, rules: [...exact.rules, odd] };
}

function toMoney(from: DataType, { scale, point }: ServerFacts['money']): Conversion | undefined {
  const exact = toDecimal(from, { precision: 19, scale });
  if (!exact) return undefined;
  const cents = (value: string) => `replace(${asText(exact.sql(value))}, '.', '')`;
  const tooLarge = rule(
    'too large an amount',
    'Use numeric',
    (value) => `${value} IS NOT NULL AND try(CAST(${cents(value)} AS BIGINT)) IS NULL`,
  );
  return {
    sql: (value) => `replace(${asText(exact.sql(value))}, '.', ${quoteText(point)})`,
    rules: [...exact.rules, tooLarge],
  };
}

/** Whether its JSON is not all of Millrace's making. */
const isSpelled = (type: string) => type === 'VARCHAR' || /\bJSON\b/.test(type);

function toJson(from: DataType, rules: Rule[]): Conversion | undefined {
  const type = formatType(from);
  if (type === 'VARCHAR') return toPostgresText(from, [IS_JSON, ...rules]);
  if (type === 'BLOB') return undefined;
  const sql = type === 'JSON' ? asText : (value: string) => jsonText(value, from);
  const mayHoldNan = /\b(FLOAT|DOUBLE|JSON)\b/.test(type);
  return { sql, rules: onPart(sql, mayHoldNan ? [IS_JSON, ...rules] : rules) };
}

/** Whether the server takes a text for this type only if it can keep its value. */
function parsesExactly(type: PostgresType): boolean {
  if (type.kind === 'numeric') return !type.digits;
  if (type.kind === 'text') return !type.maxLength && !type.maxBytes;
  return ['boolean', 'integer', 'uuid', 'enum', 'json', 'jsonb', 'other'].includes(type.kind);
}

function toArray(from: DataType, item: PostgresType, server: ServerFacts): Conversion | undefined {
  if (from.kind !== 'list')
    return formatType(from) === 'VARCHAR' && parsesExactly(item) ? toPostgresText(from, []) : undefined;
  const isDeeper = from.item.kind === 'list' && item.kind !== 'json' && item.kind !== 'jsonb';
  const inner = isDeeper ? toArray(from.item, item, server) : encodingOf(from.item, item, server);
  if (!inner) return undefined;
  const quoted = `'"' || replace(replace(${asText(inner.sql('item'))}, '\\', '\\\\'), '"', '\\"') || '"'`;
  const each = isDeeper ? inner.sql('item') : `coalesce(${quoted}, 'NULL')`;
  const ragged = rule(
    'lists that are empty, NULL or of different lengths',
    'Use jsonb',
    (value) =>
      `len(list_filter(${value}, lambda item: coalesce(len(item) = 0 OR len(item) <> len(${value}[1]), true))) > 0`,
  );
  return {
    sql: (value) => `('{' || array_to_string(list_transform(${value}, lambda item: ${each}), ',') || '}')`,
    rules: [...(isDeeper ? [ragged] : []), ...onItems(inner.rules)],
  };
}

/** Adds the rule for a database that is not in UTF-8, where the DuckDB type can hold any text. */
export function withinRepertoire({ sql, rules }: Conversion, type: string, foreign: Rule | undefined): Conversion {
  if (!foreign || !/\b(VARCHAR|JSON|ENUM|STRUCT)\b/.test(type)) return { sql, rules };
  return { sql, rules: [...rules, ...onPart((value) => `try(${asText(sql(value))})`, [foreign])] };
}

/** Undefined when no value of the one type can become one of the other. */
export function encodingOf(from: DataType, to: PostgresType, server: ServerFacts): Conversion | undefined {
  const type = formatType(from);
  switch (to.kind) {
    case 'boolean':
      return toBoolean(from);
    case 'integer':
      return toInteger(from, integerRange(to.bits, to.signed), `${to.signed ? '' : 'U'}${DUCK_INTEGERS[to.bits]}`);
    case 'float':
      return toFloat(from, to.as);
    case 'numeric':
      return toNumeric(from, to.digits);
    case 'money':
      return toMoney(from, server.money);
    case 'text': {
      const counted = (value: string) => (to.padded ? `rtrim(${value}, ' ')` : value);
      const tooLong = (limit: number) =>
        rule(`more than ${limit} characters`, 'Shorten them', (value) => `length(${counted(value)}) > ${limit}`);
      return toPostgresText(from, [
        ...(to.maxLength ? [tooLong(to.maxLength)] : []),
        ...(to.maxBytes ? [maxBytes(to.maxBytes, 'text')] : []),
      ]);
    }
    case 'enum':
      return toPostgresText(from, [oneOf(to.labels)]);
    case 'uuid':
      return type === 'UUID' ? UNCHANGED : toPostgresText(from, [IS_UUID]);
    case 'bytea': {
      const bytes = type === 'BLOB' ? UNCHANGED.sql : (value: string) => `encode(${asText(value)})`;
      return type === 'BLOB' || type === 'VARCHAR'
        ? { sql: (value) => `('\\x' || hex(${bytes(value)}))`, rules: [] }
        : undefined;
    }
    case 'json':
    case 'jsonb':
      return toJson(from, to.kind === 'json' ? [] : [JSON_NUL, ...(isSpelled(type) ? [NO_REPEATED_KEY] : [])]);
    case 'date':
      return toPostgresDate(from);
    case 'timestamp':
      return toTimestamp(from, to);
    case 'time':
      return toTime(from, to);
    case 'interval':
      return toInterval(from, to);
    case 'array':
      return toArray(from, to.item, server);
    case 'other':
      return toPostgresText(from, []);
  }
}
