// Columns that the server can read from Parquet as they are. What it then does to a value is exact, given the checks.
import { formatType, type DataType } from '@/lib/types/data-type';
import { integerWidth } from '@/server/connectors/number-conversions';
import type { Encoding } from './encode';
import { orNull, type ClickHouseType } from './types';

export type PlainEncoding = Pick<Encoding, 'wire' | 'server'>;

/** `encoding` is the column's usual one. */
export function plainEncodingOf(from: DataType, to: ClickHouseType, encoding: Encoding): PlainEncoding | undefined {
  const type = formatType(from);
  const width = integerWidth(type);
  const read = (wire: string, convert: (value: string) => string) => ({
    wire: orNull(wire, to.nullable),
    server: (value: string) => encoding.server(convert(value)),
  });
  const cast = (value: string) => `CAST(${value} AS ${encoding.wire})`;
  switch (to.kind) {
    case 'integer':
      return width && width.bits <= 64 && to.bits <= 64
        ? read(`${width.signed ? '' : 'U'}Int${width.bits}`, cast)
        : undefined;
    case 'decimal':
      return from.kind === 'decimal' && from.scale === to.scale && to.precision <= 38
        ? read(`Decimal(${from.precision}, ${from.scale})`, cast)
        : undefined;
    case 'datetime': {
      if (!/^TIMESTAMP( WITH TIME ZONE)?$/.test(type)) return undefined;
      const step = 10 ** Math.abs(6 - to.precision);
      const ticks = (micros: string) =>
        step === 1 ? micros : `${to.precision < 6 ? 'intDiv' : 'multiply'}(${micros}, ${step})`;
      return read("DateTime64(6, 'UTC')", (value) => ticks(`reinterpretAsInt64(${value})`));
    }
    case 'float':
      return type === { 32: 'FLOAT', 64: 'DOUBLE' }[to.bits as number] ? encoding : undefined;
    default:
      return type === { bool: 'BOOLEAN', string: 'VARCHAR', date: 'DATE' }[to.kind as string] ? encoding : undefined;
  }
}
