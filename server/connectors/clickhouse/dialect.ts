import type { Operand } from '@/server/connectors/dialect';
import { integerRange } from '@/server/connectors/number-conversions';
import { formatInstant, parseInstant } from '@/server/connectors/instants';
import type { Decoding } from './decode';
import { integerLiteral, literal } from './sql';
import { timeRangeOf, type ClickHouseType } from './types';

/** A column of a source: `sql` is its value on the server, of that `type`. */
export interface ReadColumn {
  name: string;
  sql: string;
  type: ClickHouseType;
  decoding: Decoding;
}

/** Comparisons beyond these years are not the same on every version. */
const NARROW = { dates: false, times: false };

export function operandOf({ sql, type, decoding }: ReadColumn): Operand | undefined {
  switch (type.kind) {
    case 'bool':
      return { sql, literal: (value) => (value === 'true' ? 'true' : 'false') };
    case 'integer': {
      if (type.bits > 128) return undefined;
      const { min, max } = integerRange(type.bits, type.signed);
      const fits = (value: string) => BigInt(value) >= min && BigInt(value) <= max;
      return {
        sql,
        literal: (value) => (fits(value) ? integerLiteral(value) : undefined),
        ordered: true,
        summable: type.bits <= 64,
      };
    }
    case 'decimal': {
      if (type.precision > 38) return undefined;
      const fits = (value: string) => value.replace(/^-?0*|\..*/g, '').length <= type.precision - type.scale;
      const cast = (value: string) => `CAST(${literal(value)} AS ${type.text})`;
      return { sql, literal: (value) => (fits(value) ? cast(value) : undefined), ordered: true, summable: true };
    }
    case 'float':
      // In DuckDB NaN is above every number, and -0 is 0 even in a set. The reader sorts and groups to match.
      return type.bits === 16
        ? undefined
        : {
            sql: `if(isNaN(${sql}), inf, toFloat64(${sql}) + 0)`,
            literal(value) {
              const number = type.bits === 32 ? Math.fround(Number(value)) : Number(value);
              return Number.isFinite(number) ? `(${number.toExponential()})` : undefined;
            },
            ordered: true,
          };
    case 'string':
    case 'fixed':
    case 'enum':
    case 'ipv4':
    case 'ipv6':
      return decoding.type === 'VARCHAR' ? textOperand(decoding.server(sql)) : undefined;
    case 'uuid':
      // The server orders UUIDs by their second half.
      return { sql, literal: (value) => `toUUID(${literal(value)})` };
    case 'date':
    case 'datetime':
      return decoding.type === 'VARCHAR'
        ? undefined
        : { sql, literal: (value) => timeLiteral(type, value), ordered: true };
    default:
      return undefined;
  }
}

function textOperand(sql: string): Operand {
  const tests = {
    prefix: (text: string) => `startsWith(${sql}, ${text})`,
    suffix: (text: string) => `endsWith(${sql}, ${text})`,
    contains: (text: string) => `position(${sql}, ${text}) > 0`,
  };
  return { sql, literal, ordered: true, matches: (match, value) => tests[match](literal(value)) };
}

/** Only a value that the column could hold: the server would cut or clamp any other to fit. */
function timeLiteral(type: ClickHouseType & { kind: 'date' | 'datetime' }, value: string): string | undefined {
  const nanos = parseInstant(value);
  const range = timeRangeOf(type, NARROW);
  const [first = 0n, last = 0n] = [range.first, range.last].map(parseInstant);
  if (nanos === undefined || nanos < first || nanos > last) return undefined;
  const text = formatInstant(nanos);
  if (type.kind === 'date') return `to${type.text}('${text.slice(0, 10)}')`;
  const step = 10n ** BigInt(9 - type.precision);
  if (nanos % step !== 0n) return undefined;
  if (type.bits === 32) return `toDateTime('${text}', 'UTC')`;
  // Some versions misread the fraction of a time before 1970.
  if (nanos < 0n) return `reinterpret(toInt64(${nanos / step}), 'DateTime64(${type.precision})')`;
  return `toDateTime64('${text}', ${type.precision}, 'UTC')`;
}
