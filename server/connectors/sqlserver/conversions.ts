// How an incoming value becomes one that a column holds exactly, in the form that a chunk keeps it in.
import { formatType, type DataType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { codePageRules } from '@/server/connectors/code-pages';
import {
  DUCK_INTEGERS,
  integerRange,
  toBoolean,
  toDecimal,
  toFloat,
  toInteger,
} from '@/server/connectors/number-conversions';
import {
  asText,
  exactBytes,
  IS_UUID,
  maxBytes,
  shapedLike,
  toText,
  utf16Length,
} from '@/server/connectors/text-conversions';
import { toDate, toTicks } from '@/server/connectors/time-conversions';
import { onPart, rule, UNCHANGED, type Conversion, type Rule } from '@/server/connectors/value-checks';
import { typeOf, type TableColumn } from './catalog';
import { SMALLEST_NORMAL } from './dialect';
import { ALL_YEARS, INTEGER_BITS, isBytes, isNarrow, lengthOf, MONEY_BITS, TIME_RANGES, type SqlType } from './types';
import { scaledText } from './value-text';

/** Adds rules about the converted value. Converting may fail for a value that an earlier rule refuses. */
function andThen(conversion: Conversion | undefined, ...rules: Rule[]): Conversion | undefined {
  return (
    conversion && {
      ...conversion,
      rules: [...conversion.rules, ...onPart((value) => `TRY(${conversion.sql(value)})`, rules)],
    }
  );
}

function toMoney(from: DataType, name: keyof typeof MONEY_BITS): Conversion | undefined {
  const { min, max } = integerRange(MONEY_BITS[name], true);
  const [low, high] = [min, max].map((units) => scaledText(units, 4));
  return andThen(
    toDecimal(from, { precision: name === 'money' ? 19 : 10, scale: 4 }),
    rule(
      `an amount outside ${low} to ${high}`,
      'Use a wider type',
      (value) => `${value} NOT BETWEEN ${low} AND ${high}`,
    ),
  );
}

/** Gives the ticks since midnight. */
function toTime(from: DataType, scale: number): Conversion | undefined {
  const type = formatType(from);
  if (!['time', 'text'].includes(familyOf(type))) return undefined;
  const onFirstDay = (value: string) => `('1970-01-01 ' || ${asText(value)})`;
  const ticks = toTicks({ kind: 'scalar', name: 'VARCHAR' }, scale, ALL_YEARS) as Conversion;
  const shape = shapedLike('a time of day like 09:30:00', String.raw`([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?`);
  return {
    sql: (value) => ticks.sql(onFirstDay(value)),
    rules: [...onPart(asText, [shape]), ...onPart(onFirstDay, ticks.rules)],
  };
}

/** Gives the ticks in UTC, and the minutes that the local time is ahead. A timestamp has an offset of 0. */
function toOffsetTime(from: DataType, scale: number): Conversion | undefined {
  const ticks = toTicks(from, scale, ALL_YEARS);
  if (!ticks) return undefined;
  const isText = familyOf(formatType(from)) === 'text';
  const part = (value: string, group: number) =>
    `regexp_extract(${asText(value)}, ':\\d\\d(?:\\.\\d+)? ?([+-])(\\d\\d):?(\\d\\d)?$', ${group})`;
  const digits = (value: string, group: number) => `CAST('0' || ${part(value, group)} AS INTEGER)`;
  const minutes = (value: string) =>
    isText ? `(if(${part(value, 1)} = '-', -1, 1) * (${digits(value, 2)} * 60 + ${digits(value, 3)}))` : '0';
  const farOff = rule('an offset of more than 14 hours', 'Correct them', (value) => `abs(${minutes(value)}) > 14 * 60`);
  const yearZero = rule('the year 0', 'Correct them', (value) => `starts_with(${asText(value)}, '0000')`);
  return {
    sql: (value) => `{'ticks': ${ticks.sql(value)}, 'minutes': ${minutes(value)}}`,
    rules: [...ticks.rules, ...(isText ? [farOff, yearZero] : [])],
  };
}

function toBytes(from: DataType, type: SqlType): Conversion | undefined {
  const family = familyOf(formatType(from));
  const length = lengthOf(type);
  const unlike = exactBytes(length, 'Make the column varbinary');
  const rules = type.name === 'binary' ? [unlike] : length < Infinity ? [maxBytes(length, 'bytes')] : [];
  if (family === 'bytes') return { ...UNCHANGED, rules };
  const sql = (value: string) => `encode(${asText(value)})`;
  return family === 'text' && 'length' in type ? { sql, rules: onPart(sql, rules) } : undefined;
}

function textRules(type: SqlType, codePage: number): Rule[] {
  const length = lengthOf(type);
  if (isNarrow(type)) return codePageRules(codePage, length);
  if (length === Infinity) return [];
  return [
    rule(
      `more than ${length} characters`,
      'Shorten them',
      (value) => `CASE WHEN strlen(${value}) > ${length} THEN ${utf16Length(value)} > ${length} END`,
    ),
  ];
}

const ENDS_IN_SPACE = rule('a space at the end', 'Trim them', (value) => `ends_with(${value}, ' ')`);
const ENDS_IN_ZERO = rule(
  'a zero byte at the end',
  'Make the column anew with ANSI_PADDING on',
  (value) => `ends_with(hex(${value}), '00')`,
);

/** Undefined when no value of `from` could go into the column. */
export function conversionTo(column: TableColumn, from: DataType): Conversion | undefined {
  const type = typeOf(column);
  switch (type.name) {
    case 'bit':
      return toBoolean(from);
    case 'tinyint':
      return toInteger(from, integerRange(8, false), 'UTINYINT');
    case 'smallint':
    case 'int':
    case 'bigint':
      return toInteger(
        from,
        integerRange(INTEGER_BITS[type.name], true),
        DUCK_INTEGERS[INTEGER_BITS[type.name]] as string,
      );
    case 'decimal':
    case 'numeric':
      return toDecimal(from, type);
    case 'money':
    case 'smallmoney':
      return toMoney(from, type.name);
    case 'real':
    case 'float': {
      const least = SMALLEST_NORMAL[type.name];
      return andThen(
        toFloat(from, type.name === 'real' ? 'FLOAT' : 'DOUBLE'),
        rule('NaN or infinity', 'Replace them', (value) => `NOT isfinite(${value})`),
        rule(
          `a number nearer to 0 than ${least}`,
          'Round them',
          (value) => `${value} <> 0 AND abs(${value}) < ${least}`,
        ),
      );
    }
    case 'date':
      return toDate(from, TIME_RANGES.date);
    case 'datetime2':
      return toTicks(from, type.scale, TIME_RANGES.datetime2);
    case 'datetime':
      return andThen(
        toTicks(from, 3, TIME_RANGES.datetime),
        rule(
          'milliseconds that do not end in 0, 3 or 7',
          'Make the column datetime2, round them',
          (ticks) => `(${ticks} % 10 + 10) % 10 NOT IN (0, 3, 7)`,
        ),
      );
    case 'smalldatetime':
      return andThen(
        toTicks(from, 0, TIME_RANGES.smalldatetime),
        rule('seconds', 'Cut them with date_trunc first', (ticks) => `${ticks} % 60 <> 0`),
      );
    case 'time':
      return toTime(from, type.scale);
    case 'datetimeoffset':
      return toOffsetTime(from, type.scale);
    case 'uniqueidentifier':
      if (formatType(from) === 'UUID') return UNCHANGED;
      return familyOf(formatType(from)) === 'text'
        ? { sql: (value) => `CAST(${asText(value)} AS UUID)`, rules: onPart(asText, [IS_UUID]) }
        : undefined;
    case 'sql_variant':
    case 'vector':
      return undefined;
    default:
      return isBytes(type)
        ? andThen(toBytes(from, type), ...(column.trims ? [ENDS_IN_ZERO] : []))
        : toText(from, [...textRules(type, column.collation?.codePage ?? 0), ...(column.trims ? [ENDS_IN_SPACE] : [])]);
  }
}
