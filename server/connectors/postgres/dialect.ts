import type { Operand } from '@/server/connectors/dialect';
import type { ServerFacts } from './catalog';
import { AS_TEXT, type Decoding } from './decode';
import { literal } from './sql';
import type { PostgresType } from './types';

/** A column of a source: `sql` is its value on the server, of that `type`. */
export interface ReadColumn {
  name: string;
  sql: string;
  type: PostgresType;
  decoding: Decoding;
}

/** Our era, in the spelling that both databases have. */
const PLAIN_TIME = /^(-?infinity|(?!0000)\d{4}-\d\d-\d\d( [\d:.]+(\+00)?)?)$/;
const WILDCARDS = { prefix: ['', '%'], suffix: ['%', ''], contains: ['%', '%'] };

/**
 * The column as it compares in DuckDB. `forIndex` gives text as an index on it has it, in its own collation, and
 * then claims only what no collation changes.
 */
export function operandOf(
  { sql, type, decoding }: ReadColumn,
  server: ServerFacts,
  forIndex = false,
): Operand | undefined {
  if (type.kind === 'text' || type.kind === 'enum') {
    const padded = type.kind === 'text' && type.padded;
    if (forIndex && (padded || !server.deterministic)) return undefined;
    // A cast to text would drop the padding, which DuckDB sees and compares.
    const text = padded ? `textin(bpcharout(${sql}))` : `${sql}::text`;
    return textOperand(forIndex ? text : `(${text} COLLATE "C")`, server, !forIndex);
  }
  if (decoding === AS_TEXT) return undefined;
  const number = (value: string) => `(${value})`;
  switch (type.kind) {
    case 'boolean':
      // The server has no min or max of these.
      return { sql, literal: (value) => (value === 'true' ? 'true' : 'false') };
    case 'uuid':
      return { sql, literal: (value) => `${literal(value)}::uuid` };
    case 'integer':
      return { sql: type.signed ? sql : `${sql}::bigint`, literal: number, ordered: true, summable: true };
    case 'numeric':
    case 'money':
      return { sql: decoding.server?.(sql) ?? sql, literal: number, ordered: true, summable: true };
    case 'float':
      // In both databases NaN equals itself and is above every number, and -0 equals 0.
      return { sql, literal: (value) => floatLiteral(value, type.as), ordered: true };
    case 'date':
    case 'timestamp':
      return { sql, literal: (value) => (PLAIN_TIME.test(value) ? literal(value) : undefined), ordered: true };
    case 'time':
      return { sql, literal, ordered: true };
    default:
      return undefined;
  }
}

function floatLiteral(value: string, as: 'FLOAT' | 'DOUBLE'): string | undefined {
  const number = as === 'FLOAT' ? Math.fround(Number(value)) : Number(value);
  const special = { nan: 'NaN', '-nan': 'NaN', inf: 'Infinity', '-inf': '-Infinity' }[value];
  if (!special && !Number.isFinite(number)) return undefined;
  return `'${special ?? number}'::${as === 'FLOAT' ? 'float4' : 'float8'}`;
}

function textOperand(sql: string, { utf8 }: ServerFacts, isBinary: boolean): Operand {
  // The server fails on a character that it cannot store, even in a comparison.
  const storable = (value: string) => !value.includes('\0') && (utf8 || /^\p{ASCII}*$/u.test(value));
  return {
    sql,
    literal: (value) => (storable(value) ? literal(value) : undefined),
    ordered: isBinary && utf8,
    matches: (match, value) =>
      storable(value) ? `${sql} LIKE ${literal(WILDCARDS[match].join(value.replace(/[\\%_]/g, '\\$&')))}` : undefined,
  };
}
