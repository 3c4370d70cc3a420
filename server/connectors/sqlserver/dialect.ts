import type { Operand } from '@/server/connectors/dialect';
import { integerRange } from '@/server/connectors/number-conversions';
import type { TextMatch } from '@/server/connectors/scan';
import { formatInstant, NANOS_PER_DAY, parseInstant } from '@/server/connectors/instants';
import { literal } from './sql';
import { carrierOf, INTEGER_BITS, lengthOf, MONEY_BITS, TIME_RANGES, typeSql, type SqlType } from './types';

/** A column of a source: `sql` is its value on the server, of that `type`. */
export interface ReadColumn {
  name: string;
  sql: string;
  type: SqlType;
}

const BINARY = 'COLLATE Latin1_General_100_BIN2';
/** A LIKE pattern may have 8,000 bytes. */
const MAX_TEXT_LENGTH = 3900;
/** Ten more digits hold the sum of more rows than a partition has. */
const MAX_SUMMED_PRECISION = 28;
export const SMALLEST_NORMAL = { float: 2 ** -1022, real: 2 ** -126 };

export function operandOf(column: ReadColumn): Operand | undefined {
  const { sql, type } = column;
  const ordered = (spell: Operand['literal'], summable = false): Operand => ({
    sql,
    literal: spell,
    ordered: true,
    summable,
  });
  switch (type.name) {
    case 'bit':
      return { sql, literal: (value) => (value === 'true' ? '1' : '0') };
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'bigint': {
      const { min, max } = integerRange(INTEGER_BITS[type.name], type.name !== 'tinyint');
      return ordered((value) => (BigInt(value) >= min && BigInt(value) <= max ? value : undefined), true);
    }
    case 'decimal':
    case 'numeric': {
      const fits = (value: string) => value.replace(/^-?0*|\..*/g, '').length <= type.precision - type.scale;
      // Without its leading zero, a fraction of 38 digits is still a constant that the server takes.
      const spell = (value: string) => `CAST(${value.replace(/^(-?)0\./, '$1.')} AS ${typeSql(type)})`;
      return ordered((value) => (fits(value) ? spell(value) : undefined), type.precision <= MAX_SUMMED_PRECISION);
    }
    case 'money':
    case 'smallmoney': {
      const { min, max } = integerRange(MONEY_BITS[type.name], true);
      const fits = (units: bigint) => units >= min && units <= max;
      return ordered(
        (value) => (fits(BigInt(value.replace('.', ''))) ? `CAST(${value} AS ${type.name})` : undefined),
        true,
      );
    }
    case 'real':
    case 'float':
      return ordered((value) => {
        const number = type.name === 'real' ? Math.fround(Number(value)) : Number(value);
        const isNormal = number === 0 || Math.abs(number) >= SMALLEST_NORMAL.float;
        return Number.isFinite(number) && isNormal ? number.toExponential() : undefined;
      });
    case 'date':
    case 'datetime':
    case 'smalldatetime':
    case 'datetime2':
      return ordered((value) => timeLiteral(type, TIME_RANGES[type.name as keyof typeof TIME_RANGES], value));
    case 'time':
      return type.scale < 7
        ? ordered((value) => (/^([01]\d|2[0-3]):/.test(value) ? `CAST('${value}' AS time(6))` : undefined))
        : undefined;
    case 'uniqueidentifier':
      // The server orders them by their last group first.
      return { sql, literal: (value) => `CAST('${value}' AS uniqueidentifier)` };
    case 'char':
    case 'varchar':
    case 'nchar':
    case 'nvarchar':
      return textOperand(column);
    default:
      return undefined;
  }
}

/** The value as it is sent: narrow and old types are cast, so that no code page has to be known here. */
export function carried({ sql, type }: ReadColumn): string {
  const carrier = carrierOf(type);
  const isCarried = carrier.name === type.name || ['binary', 'xml'].includes(type.name);
  return isCarried ? sql : `CAST(${sql} AS ${typeSql(carrier)})`;
}

/**
 * A binary collation heeds case and accents, but like any other it ignores trailing spaces, so both sides get a last
 * character. It orders UTF-16 units of padded text, which is not DuckDB's order: no order is claimed.
 */
function textOperand(column: ReadColumn): Operand {
  // Joining texts that are not max cuts them at 4,000 characters.
  const text = lengthOf(column.type) < 4000 ? carried(column) : `CAST(${column.sql} AS nvarchar(max))`;
  const sql = `(${text} + N'.') ${BINARY}`;
  const spell = (value: string) =>
    value.length > MAX_TEXT_LENGTH || value.includes('\0') ? undefined : literal(value);
  function matches(match: TextMatch, value: string) {
    const plain = value.replace(/[%_[]/g, '[$&]');
    const pattern = spell({ prefix: `${plain}%.`, suffix: `%${plain}.`, contains: `%${plain}%.` }[match]);
    return pattern && `${sql} LIKE ${pattern}`;
  }
  return { sql, literal: (value) => spell(`${value}.`), matches };
}

/** Only a value that the column could hold: the server would round any other. */
function timeLiteral(type: SqlType, range: { first: string; last: string }, value: string): string | undefined {
  const nanos = parseInstant(value);
  const [first = 0n, last = 0n] = [range.first, range.last].map(parseInstant);
  if (nanos === undefined || nanos < first || nanos > last) return undefined;
  const steps: Record<string, bigint> = { date: NANOS_PER_DAY, smalldatetime: 60_000_000_000n, datetime: 1_000_000n };
  if (nanos % (steps[type.name] ?? 10n ** BigInt(9 - ('scale' in type ? type.scale : 0))) !== 0n) return undefined;
  // With a T, the text means the same in every language and date format.
  const text = formatInstant(nanos).replace(' ', 'T');
  if (type.name === 'datetime' && /\.\d\d[^37]/.test(text)) return undefined;
  return `CAST('${type.name === 'date' ? text.slice(0, 10) : text}' AS ${typeSql(type)})`;
}
