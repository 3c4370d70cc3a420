// How values get from ClickHouse into DuckDB. It is all done in SQL, since a read-only user can change no setting.
import { quoteName } from '@/lib/sql-text';
import { DUCK_INTEGERS } from '@/server/connectors/number-conversions';
import { NANOS_PER_DAY } from '@/server/connectors/instants';
import { fieldAt } from '@/server/connectors/value-checks';
import { anyAsText } from './printed-times';
import { INTERVAL_UNITS, orNull, type ClickHouseType } from './types';

/** The ways in which a value may not fit its column's usual DuckDB type, by the setting that gives a form that does. */
export const HAZARDS = {
  bytesColumns: { holds: 'bytes that are not UTF-8', form: 'bytes' },
  pairColumns: { holds: 'a map that repeats a key', form: 'a list of pairs' },
  wideTimeColumns: { holds: 'a time or interval too large for its usual type', form: 'text or a number' },
};
export type Hazard = keyof typeof HAZARDS;

export interface DecodeOptions {
  fixedStringAs: 'bytes' | 'text';
  /** Hazards that this column is known to have. */
  hazards: Hazard[];
}

type Sql = (value: string) => string;

export interface Decoding {
  /** In DuckDB. */
  type: string;
  /** What the server selects, and its ClickHouse type. */
  server: Sql;
  wire: string;
  /** From what arrives in Parquet to `type`, short of a cast. */
  duck: Sql;
  /** What the server can select instead, for a column that arrives in Parquet as `type`. */
  plain?: Sql;
  /** ClickHouse conditions for values that this decoding cannot carry. */
  risks: { hazard: Hazard; when: Sql }[];
}

const same: Sql = (value) => value;
/** Of DuckDB's TIMESTAMP_NS: it cannot print one before 1677-09-22, and calls the very last one infinity. */
const FIRST_NANOSECOND = -106_751n * NANOS_PER_DAY;
const LAST_NANOSECOND = 2n ** 63n - 2n;

export function decodingOf(type: ClickHouseType, options: DecodeOptions, depth = 0): Decoding {
  const leaf = (as: string, wire: string, server = same, duck = same, risks: Decoding['risks'] = []): Decoding => ({
    type: as,
    wire: orNull(wire, type.nullable),
    server,
    duck,
    risks,
  });
  const asItIs = (decoding: Decoding): Decoding => ({ ...decoding, plain: decoding.server });
  const asText = (as = 'VARCHAR') => leaf(as, 'String', (value) => `toString(${value})`);
  // The server labels every string as UTF-8 in Parquet, and DuckDB holds it to that.
  const asBytes = (bytes = same) =>
    leaf(
      'BLOB',
      'String',
      (value) => `hex(${bytes(value)})`,
      (value) => `unhex(${value})`,
    );
  const notUtf8 = [{ hazard: 'bytesColumns' as const, when: (value: string) => `NOT isValidUTF8(${value})` }];
  const tooWide = (when: Sql) => [{ hazard: 'wideTimeColumns' as const, when }];
  const has = (hazard: Hazard) => options.hazards.includes(hazard);

  switch (type.kind) {
    case 'bool':
      return asItIs(leaf('BOOLEAN', 'Bool'));
    case 'integer': {
      const name = `${type.signed ? '' : 'U'}${DUCK_INTEGERS[type.bits]}`;
      return type.bits <= 64 ? asItIs(leaf(name, type.text)) : asText(type.bits === 128 ? name : 'VARCHAR');
    }
    case 'float':
      if (type.bits === 16) return leaf('FLOAT', 'Float32', (value) => `toFloat32(${value})`);
      return asItIs(leaf(type.bits === 32 ? 'FLOAT' : 'DOUBLE', type.text));
    case 'decimal':
      return type.precision <= 38 ? asItIs(leaf(`DECIMAL(${type.precision},${type.scale})`, type.text)) : asText();
    case 'string':
      return has('bytesColumns') ? asBytes() : asItIs(leaf('VARCHAR', 'String', same, same, notUtf8));
    case 'fixed':
      return has('bytesColumns') || options.fixedStringAs === 'bytes' ? asBytes() : { ...asText(), risks: notUtf8 };
    case 'state':
      return asBytes((value) => `CAST(${value} AS String)`);
    case 'uuid':
      return asText('UUID');
    case 'json':
      return asText('JSON');
    case 'enum':
    case 'ipv4':
    case 'ipv6':
    case 'time':
      return asItIs(asText());
    case 'nothing':
      return { ...leaf('INTEGER', '', () => 'CAST(NULL AS Nullable(Int32))'), wire: 'Nullable(Int32)' };
    case 'other': {
      const text = (value: string) => `if(isNull(${value}), NULL, ${anyAsText(value, type)})`;
      return { ...leaf('VARCHAR', '', text), wire: 'Nullable(String)' };
    }
    case 'date':
      return asItIs(leaf('DATE', 'Date32', (value) => `toDate32(${value})`));
    case 'datetime': {
      const ticks: Sql = (value) => `${type.bits === 32 ? 'toInt64' : 'reinterpretAsInt64'}(${value})`;
      if (type.precision <= 6) {
        const micros = 10 ** (6 - type.precision);
        return {
          ...leaf('TIMESTAMP WITH TIME ZONE', 'Int64', ticks, (value) => `make_timestamptz(${value} * ${micros})`),
          plain: (value) => `reinterpret(${ticks(value)} * ${micros}, 'DateTime64(6, \\'UTC\\')')`,
        };
      }
      if (has('wideTimeColumns')) return leaf('VARCHAR', 'String', (value) => `toString(${value}, 'UTC')`);
      // DuckDB has nanoseconds only without a zone.
      const nanos = 10n ** BigInt(9 - type.precision);
      const risks = tooWide(
        (value) => `${ticks(value)} NOT BETWEEN ${FIRST_NANOSECOND / nanos} AND ${LAST_NANOSECOND / nanos}`,
      );
      return leaf('TIMESTAMP_NS', 'Int64', ticks, (value) => `make_timestamp_ns(${value} * ${nanos})`, risks);
    }
    case 'interval': {
      const unit = INTERVAL_UNITS[type.unit];
      const count: Sql = (value) => `toInt64(${value})`;
      if (!unit || has('wideTimeColumns')) return leaf('BIGINT', 'Int64', count);
      const micro = unit.part === 'microseconds';
      const interval: Sql = (value) =>
        `to_${unit.part}(CAST(${value} * ${unit.size} AS ${micro ? 'BIGINT' : 'INTEGER'}))`;
      const limit = (2n ** (micro ? 63n : 31n) - 1n) / unit.size;
      return leaf(
        'INTERVAL',
        'Int64',
        count,
        interval,
        tooWide((value) => `abs(${count(value)}) > ${limit}`),
      );
    }
    case 'array':
      return listOf(decodingOf(type.item, options, depth + 1), depth);
    case 'tuple': {
      const fields = type.fields.map((field, index) => ({
        name: field.name ?? String(index + 1),
        ...decodingOf(field.type, options, depth),
      }));
      return structOf(fields, type.nullable);
    }
    case 'map': {
      const key = decodingOf(type.key, options, depth + 1);
      const value = decodingOf(type.value, options, depth + 1);
      const pairs = listOf(
        structOf(
          [
            { name: 'key', ...key },
            { name: 'value', ...value },
          ],
          false,
        ),
        depth,
      );
      const zipped: Sql = (map) => `arrayZip(mapKeys(${map}), mapValues(${map}))`;
      const risks = pairs.risks.map(({ hazard, when }) => ({ hazard, when: (map: string) => when(zipped(map)) }));
      const asPairs = { ...pairs, server: (map: string) => pairs.server(zipped(map)), risks };
      if (has('pairColumns')) return asPairs;
      const repeats: Sql = (map) => `arrayUniq(mapKeys(${map})) < length(${map})`;
      return {
        ...asPairs,
        type: `MAP(${key.type}, ${value.type})`,
        duck: (list) => `map_from_entries(${pairs.duck(list)})`,
        risks: [...risks, { hazard: 'pairColumns', when: repeats }],
      };
    }
  }
}

function listOf(item: Decoding, depth: number): Decoding {
  const each = `_item${depth}`;
  return {
    type: `${item.type}[]`,
    wire: `Array(${item.wire})`,
    server: item.server === same ? same : (list) => `arrayMap(${each} -> ${item.server(each)}, ${list})`,
    duck: item.duck === same ? same : (list) => `list_transform(${list}, lambda ${each}: ${item.duck(each)})`,
    risks: item.risks.map(({ hazard, when }) => ({
      hazard,
      when: (list) => `arrayExists(${each} -> ifNull(${when(each)}, 0), ${list})`,
    })),
  };
}

function structOf(fields: (Decoding & { name: string })[], nullable: boolean): Decoding {
  const element = (tuple: string, index: number) =>
    `tupleElement(${nullable ? `assumeNotNull(${tuple})` : tuple}, ${index + 1})`;
  // A NULL tuple travels as one more field, which needs no setting on any version.
  const wires = [...fields.map(({ wire }) => wire), ...(nullable ? ['Bool'] : [])];
  const wire = `Tuple(${wires.map((each, index) => `f${index} ${each}`).join(', ')})`;
  return {
    type: `STRUCT(${fields.map(({ name, type }) => `${quoteName(name)} ${type}`).join(', ')})`,
    wire,
    server(tuple) {
      const values = fields.map(({ server }, index) => server(element(tuple, index)));
      return `CAST(tuple(${[...values, ...(nullable ? [`isNull(${tuple})`] : [])].join(', ')}) AS ${wire})`;
    },
    duck(struct) {
      const values = fields.map(({ name, duck }, index) => `${quoteName(name)} := ${duck(fieldAt(struct, index))}`);
      const packed = `struct_pack(${values.join(', ')})`;
      return nullable ? `if(${fieldAt(struct, fields.length)}, NULL, ${packed})` : packed;
    },
    risks: fields.flatMap(({ risks }, index) =>
      risks.map(({ hazard, when }) => ({ hazard, when: (tuple: string) => when(element(tuple, index)) })),
    ),
  };
}
