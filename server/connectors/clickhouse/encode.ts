// How values get from DuckDB into ClickHouse, whose own casts wrap, clamp and round without a word.
import { formatType, type DataType } from '@/lib/types/data-type';
import { findByName } from '@/server/connectors/match-columns';
import {
  DUCK_INTEGERS,
  integerRange,
  toBoolean,
  toDecimal,
  toFloat,
  toInteger,
} from '@/server/connectors/number-conversions';
import { NO_REPEATED_KEY, NUMBERS_FIT_64_BITS } from '@/server/connectors/parsed-json';
import * as text from '@/server/connectors/text-conversions';
import { toDate, toTicks } from '@/server/connectors/time-conversions';
import {
  fieldAt,
  NOT_NULL,
  onField,
  onItems,
  onPart,
  rule,
  UNCHANGED,
  type Conversion,
  type Rule,
} from '@/server/connectors/value-checks';
import { pathRules } from './json-paths';
import { offsetRules } from './printed-times';
import type { ServerFacts } from './server-facts';
import { literal } from './sql';
import { INTERVAL_UNITS, orNull, timeRangeOf, type ClickHouseType, type TupleField } from './types';

export interface EncodeOptions {
  wide: ServerFacts['wide'];
  /** Those that a time may be in if its type names none. */
  zones: string[];
  nullCollections: 'fail' | 'empty';
}

/** `sql` gives what goes into Parquet. The server reads that as `wire`, and `server` makes it the column's value. */
export interface Encoding extends Conversion {
  wire: string;
  server(value: string): string;
}

const TEXT: DataType = { kind: 'scalar', name: 'VARCHAR' };

const same = (value: string) => value;

const NULL_COLLECTION: Rule = {
  ...NOT_NULL,
  what: 'a NULL list or map',
  advice: 'Set "nullCollections" to empty, fill them in, or send them to a rejects output.',
};

/** Undefined when no value of the one type can be put into the other. */
export function encodingOf(
  from: DataType,
  to: ClickHouseType,
  options: EncodeOptions,
  depth = 0,
): Encoding | undefined {
  if (to.kind === 'array' || to.kind === 'map') {
    const entries = from.kind === 'map' && to.kind === 'map';
    const pair = (key: DataType, value: DataType): DataType => ({
      kind: 'struct',
      fields: [key, value].map((type) => ({ name: '', type })),
    });
    const fromItem = entries ? pair(from.key, from.value) : from.kind === 'list' ? from.item : undefined;
    const toItem: ClickHouseType =
      to.kind === 'array'
        ? to.item
        : { kind: 'tuple', fields: [{ type: to.key }, { type: to.value }], text: '', nullable: false };
    const item = fromItem && encodingOf(fromItem, toItem, options, depth + 1);
    return item && listOf(item, entries ? (map) => `map_entries(${map})` : same, options, depth);
  }
  if (to.kind === 'tuple' && to.nullable) {
    const tuple = tupleOf(from, to, options, depth + 1);
    return tuple && optional(tuple, depth);
  }
  const encoding = to.kind === 'tuple' ? tupleOf(from, to, options, depth) : leafOf(from, to, options);
  return encoding && { ...encoding, rules: [...(to.nullable ? [] : [NOT_NULL]), ...encoding.rules] };
}

function listOf(item: Encoding, items: (value: string) => string, options: EncodeOptions, depth: number): Encoding {
  const each = `_item${depth}`;
  const refuses = options.nullCollections === 'fail';
  return {
    wire: `Array(${item.wire})`,
    sql(value) {
      const list = `list_transform(${items(value)}, lambda ${each}: ${item.sql(each)})`;
      return refuses ? list : `coalesce(${list}, [])`;
    },
    server: item.server === same ? same : (list) => `arrayMap(${each} -> ${item.server(each)}, ${list})`,
    rules: [...(refuses ? [NULL_COLLECTION] : []), ...onItems(item.rules, items)],
  };
}

/** A tuple that may be NULL travels as a list of one or none, so that its fields need not be Nullable. */
function optional(tuple: Encoding, depth: number): Encoding {
  const each = `_item${depth}`;
  return {
    wire: `Array(${tuple.wire})`,
    sql: (struct) => `if(${struct} IS NULL, [], [${tuple.sql(struct)}])`,
    server: (list) => `arrayElementOrNull(arrayMap(${each} -> ${tuple.server(each)}, ${list}), 1)`,
    rules: tuple.rules,
  };
}

function tupleOf(
  from: DataType,
  to: ClickHouseType & { fields: TupleField[] },
  options: EncodeOptions,
  depth: number,
): Encoding | undefined {
  if (from.kind !== 'struct' || from.fields.length !== to.fields.length) return undefined;
  const named = to.text !== 'Point' && from.fields.some(({ name }, index) => name && name !== String(index + 1));
  const fields = to.fields.flatMap(({ name, type }, position) => {
    const source = named && name !== undefined ? findByName(from.fields, name) : from.fields[position];
    const encoding = source && encodingOf(source.type, type, options, depth);
    return encoding ? [{ ...encoding, index: from.fields.indexOf(source) }] : [];
  });
  if (new Set(fields.map(({ index }) => index)).size < to.fields.length) return undefined;
  return {
    wire: `Tuple(${fields.map(({ wire }, at) => `f${at} ${wire}`).join(', ')})`,
    sql: (struct) =>
      `struct_pack(${fields.map(({ sql, index }, at) => `f${at} := ${sql(fieldAt(struct, index))}`).join(', ')})`,
    // A cast between tuples whose fields are named differently gives zeros, so this one has no names.
    server: (tuple) =>
      `tuple(${fields.map(({ server }, at) => server(`tupleElement(${tuple}, ${at + 1})`)).join(', ')})`,
    rules: fields.flatMap(({ index, rules }) => onField(index, rules)),
  };
}

function leafOf(from: DataType, to: ClickHouseType, options: EncodeOptions): Encoding | undefined {
  const { wide } = options;
  const isBytes = formatType(from) === 'BLOB';
  const sent = (conversion: Conversion | undefined, wire: string, server = same) =>
    conversion && { ...conversion, wire: orNull(wire, to.nullable), server };
  const cast = (value: string) => `CAST(${value} AS ${orNull(to.text, to.nullable)})`;
  // A cast to a Nullable type would turn text that it cannot read into NULL.
  const parsed = (conversion: Conversion | undefined, standIn: string) =>
    sent(conversion, 'String', (value) =>
      to.nullable
        ? `if(isNull(${value}), NULL, CAST(ifNull(${value}, ${literal(standIn)}) AS ${to.text}))`
        : cast(value),
    );

  switch (to.kind) {
    case 'bool':
      return sent(toBoolean(from), 'Bool');
    case 'integer': {
      const range = integerRange(to.bits, to.signed);
      if (to.bits > 64) return parsed(toInteger(from, range, 'VARCHAR'), '0');
      return sent(toInteger(from, range, `${to.signed ? '' : 'U'}${DUCK_INTEGERS[to.bits]}`), to.text);
    }
    case 'decimal':
      return to.precision > 38 ? parsed(toDecimal(from, to), '0') : sent(toDecimal(from, to), to.text);
    case 'float': {
      const float = toFloat(from, to.bits === 64 ? 'DOUBLE' : 'FLOAT');
      if (to.bits > 16 || !float) return sent(float, to.text);
      return sent({ ...float, rules: [...float.rules, ...onPart(float.sql, [FITS_BFLOAT16])] }, 'Float32', cast);
    }
    case 'string':
      return sent(isBytes ? UNCHANGED : text.toText(from), 'String');
    case 'fixed': {
      const whole = { ...UNCHANGED, rules: [text.exactBytes(to.length, 'Make the column a String')] };
      return parsed(isBytes ? whole : text.toText(from, [text.maxBytes(to.length, 'text')]), '');
    }
    case 'state':
      return sent(isBytes ? UNCHANGED : undefined, 'String', cast);
    case 'enum':
      return parsed(text.toText(from, [text.oneOf(to.labels)]), to.labels[0] ?? '');
    case 'uuid':
      return parsed(text.toText(from, [text.IS_UUID]), '0'.repeat(32));
    case 'ipv4':
      return parsed(text.toText(from, [text.IS_IPV4]), '0.0.0.0');
    case 'ipv6':
      return parsed(text.toText(from, [text.IS_IPV6]), '::');
    case 'json': {
      const declared = pathRules(to.paths, (type) => {
        const rules = leafOf(TEXT, type, options)?.rules;
        return rules && [...rules, ...offsetRules(type, options.zones)];
      });
      return parsed(
        text.toText(from, [text.IS_JSON_OBJECT, NO_REPEATED_KEY, ...NUMBERS_FIT_64_BITS, ...declared]),
        '{}',
      );
    }
    case 'time': {
      const name = `a time like 09:30:00 with at most ${to.precision} decimals`;
      const shape = text.shapedLike(name, `-?\\d{2,3}:[0-5]\\d:[0-5]\\d(\\.\\d{0,${to.precision}}0*)?`);
      const time = text.toText(from, [shape]);
      const cut = (value: string) => `rtrim(regexp_extract(${value}, '^[^.]*(\\.\\d{0,${to.precision}})?'), '.')`;
      return parsed(time && { ...time, sql: (value) => cut(time.sql(value)) }, '00:00:00');
    }
    case 'date':
      return sent(toDate(from, timeRangeOf(to, wide)), 'Date32', cast);
    case 'datetime':
      return sent(toTicks(from, to.precision, timeRangeOf(to, wide)), 'Int64', (value) =>
        to.bits === 32 ? cast(`toUInt32(${value})`) : `reinterpret(${value}, ${literal(to.text)})`,
      );
    case 'interval': {
      const isInterval = formatType(from) === 'INTERVAL';
      return sent(isInterval ? toUnits(to.unit) : toInteger(from, integerRange(64, true), 'BIGINT'), 'Int64', cast);
    }
    default:
      return undefined;
  }
}

/** A BFloat16 is the upper half of a Float32. */
const FITS_BFLOAT16 = rule(
  'a number with too many digits',
  'Round them',
  (value) => `NOT isnan(${value}) AND NOT ends_with(CAST(CAST(${value} AS BIT) AS VARCHAR), '${'0'.repeat(16)}')`,
);

function toUnits(name: string): Conversion | undefined {
  const unit = INTERVAL_UNITS[name];
  if (!unit) return undefined;
  const partsOf = (value: string) => {
    const part = (which: string) => `datepart('${which}', ${value})`;
    return {
      months: `(${part('year')} * 12 + ${part('month')})`,
      days: part('day'),
      microseconds: `(${part('hour')} * 3600000000 + ${part('minute')} * 60000000 + ${part('microseconds')})`,
    };
  };
  const uneven = rule(`an interval that is no whole number of ${name.toLowerCase()}s`, 'Correct them', (value) =>
    Object.entries(partsOf(value))
      .map(([part, sql]) => `${sql}${part === unit.part ? ` % ${unit.size}` : ''} <> 0`)
      .join(' OR '),
  );
  return { sql: (value) => `(${partsOf(value)[unit.part]} // ${unit.size})`, rules: [uneven] };
}
