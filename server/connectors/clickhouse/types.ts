import { maskSql } from '@/server/connectors/native-sql';
import type { TimeRange } from '@/server/connectors/time-conversions';
import type { ServerFacts } from './server-facts';
import { NAME, parseCall, SYNTAX, unquote } from './sql';

export type TupleField = { name?: string; type: ClickHouseType };
export type JsonPath = { name: string; type: ClickHouseType };

type Shape =
  | { kind: 'bool' | 'string' | 'uuid' | 'ipv4' | 'ipv6' | 'nothing' | 'state' }
  /** Variant, Dynamic, and whatever else can only be read as text. */
  | { kind: 'other' }
  | { kind: 'integer'; bits: number; signed: boolean }
  | { kind: 'float'; bits: number }
  | { kind: 'decimal'; precision: number; scale: number }
  | { kind: 'fixed'; length: number }
  | { kind: 'enum'; labels: string[] }
  | { kind: 'date'; bits: 16 | 32 }
  | { kind: 'datetime'; bits: 32 | 64; precision: number; zone?: string }
  | { kind: 'time'; precision: number }
  | { kind: 'interval'; unit: string }
  /** `paths` are those that it declares a type for. */
  | { kind: 'json'; paths: JsonPath[] }
  | { kind: 'array'; item: ClickHouseType }
  | { kind: 'map'; key: ClickHouseType; value: ClickHouseType }
  | { kind: 'tuple'; fields: TupleField[] };

/** `text` is the type without Nullable, LowCardinality and SimpleAggregateFunction around it. */
export type ClickHouseType = Shape & { text: string; nullable: boolean };

const PLAIN: Record<string, Shape> = {
  Bool: { kind: 'bool' },
  String: { kind: 'string' },
  UUID: { kind: 'uuid' },
  IPv4: { kind: 'ipv4' },
  IPv6: { kind: 'ipv6' },
  Nothing: { kind: 'nothing' },
  AggregateFunction: { kind: 'state' },
  BFloat16: { kind: 'float', bits: 16 },
  Float32: { kind: 'float', bits: 32 },
  Float64: { kind: 'float', bits: 64 },
  Date: { kind: 'date', bits: 16 },
  Date32: { kind: 'date', bits: 32 },
  Time: { kind: 'time', precision: 0 },
};

const GEO: Record<string, string> = {
  Point: 'Tuple(x Float64, y Float64)',
  MultiPoint: 'Array(Point)',
  Ring: 'Array(Point)',
  LineString: 'Array(Point)',
  MultiLineString: 'Array(LineString)',
  Polygon: 'Array(Ring)',
  MultiPolygon: 'Array(Polygon)',
};

/** Parses a type as the server prints it. */
export function parseClickHouseType(text: string): ClickHouseType {
  const { name, args } = parseCall(text);
  const [first = '', second = ''] = args;
  if (name === 'Nullable') return { ...parseClickHouseType(first), nullable: true };
  if (name === 'LowCardinality') return parseClickHouseType(first);
  if (name === 'SimpleAggregateFunction') return parseClickHouseType(second);
  const geo = GEO[name];
  return { ...(geo ? parseClickHouseType(geo) : shapeOf(name, args)), text, nullable: false };
}

function shapeOf(name: string, args: string[]): Shape {
  const [first = '', second = ''] = args;
  const integer = /^(U?)Int(\d+)$/.exec(name);
  if (integer) return { kind: 'integer', signed: !integer[1], bits: Number(integer[2]) };
  if (name.startsWith('Interval')) return { kind: 'interval', unit: name.slice('Interval'.length) };
  switch (name) {
    case 'Decimal':
      return { kind: 'decimal', precision: Number(first), scale: Number(second) };
    case 'FixedString':
      return { kind: 'fixed', length: Number(first) };
    case 'Enum8':
    case 'Enum16':
      return { kind: 'enum', labels: args.map((pair) => unquote(pair.slice(0, pair.lastIndexOf("'") + 1))) };
    case 'DateTime':
      return { kind: 'datetime', bits: 32, precision: 0, ...(first && { zone: unquote(first) }) };
    case 'DateTime64':
      return { kind: 'datetime', bits: 64, precision: Number(first), ...(second && { zone: unquote(second) }) };
    case 'Time64':
      return { kind: 'time', precision: Number(first) };
    case 'JSON':
      return { kind: 'json', paths: args.flatMap(parsePath) };
    case 'Array':
      return { kind: 'array', item: parseClickHouseType(first) };
    case 'Nested':
      return { kind: 'array', item: parseClickHouseType(`Tuple(${args.join(', ')})`) };
    case 'Map':
      return { kind: 'map', key: parseClickHouseType(first), value: parseClickHouseType(second) };
    case 'Tuple':
      return args.length > 0 ? { kind: 'tuple', fields: args.map(parseField) } : { kind: 'other' };
    default:
      return PLAIN[name] ?? { kind: 'other' };
  }
}

function parseField(text: string): TupleField {
  const [, name, type = text] = new RegExp(`^(${NAME})\\s+(.*)$`, 's').exec(text) ?? [];
  return { name: name && unquote(name), type: parseClickHouseType(type) };
}

/** JSON's other arguments are limits, as `max_dynamic_paths=8`, and paths to leave out, as `SKIP a`. */
function parsePath(text: string): JsonPath[] {
  if (/^(SKIP\s|\w+\s*=)/.test(text)) return [];
  const { name, type } = parseField(text);
  return name === undefined ? [] : [{ name, type }];
}

/** DESCRIBE spreads a tuple over several lines. */
export function normalizeType(text: string): string {
  const masked = maskSql(text, SYNTAX);
  return text.replace(/\n */g, (gap, at: number) => (masked[at] !== '\n' ? gap : text[at - 1] === ',' ? ' ' : ''));
}

export const orNull = (type: string, nullable: boolean) => (nullable ? `Nullable(${type})` : type);

function partsOf(type: ClickHouseType): ClickHouseType[] {
  if (type.kind === 'array') return [type.item];
  if (type.kind === 'map') return [type.key, type.value];
  return type.kind === 'tuple' ? type.fields.map((field) => field.type) : [];
}

/** Whether it, or a type inside it, is of that kind. */
export function holds(type: ClickHouseType, kind: ClickHouseType['kind']): boolean {
  return type.kind === kind || partsOf(type).some((part) => holds(part, kind));
}

export function timeRangeOf(type: Extract<Shape, { kind: 'date' | 'datetime' }>, wide: ServerFacts['wide']): TimeRange {
  if (type.kind === 'date' && type.bits === 16) return { first: '1970-01-01', last: '2149-06-06' };
  if (type.kind === 'datetime' && type.bits === 32) return { first: '1970-01-01', last: '2106-02-07 06:28:15' };
  const widened = type.kind === 'date' ? wide.dates : wide.times;
  const [first, last] = widened ? ['0000-01-01', '9999-12-31'] : ['1900-01-01', '2299-12-31'];
  if (type.kind === 'datetime' && type.precision === 9)
    return { first: widened ? '1677-09-22' : first, last: '2262-04-11 23:47:16.854775807' };
  if (type.kind === 'datetime' && type.precision === 8 && widened) return { first, last: '4892-01-01' };
  return { first, last: `${last} 23:59:59.999999999` };
}

/** Each interval type as a number of one of the three parts of DuckDB's INTERVAL. Nanoseconds are finer than any. */
export const INTERVAL_UNITS: Record<string, { part: 'months' | 'days' | 'microseconds'; size: bigint }> = {
  Year: { part: 'months', size: 12n },
  Quarter: { part: 'months', size: 3n },
  Month: { part: 'months', size: 1n },
  Week: { part: 'days', size: 7n },
  Day: { part: 'days', size: 1n },
  Hour: { part: 'microseconds', size: 3_600_000_000n },
  Minute: { part: 'microseconds', size: 60_000_000n },
  Second: { part: 'microseconds', size: 1_000_000n },
  Millisecond: { part: 'microseconds', size: 1000n },
  Microsecond: { part: 'microseconds', size: 1n },
};
