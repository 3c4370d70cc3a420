import type { Digits } from '@/server/connectors/number-conversions';
import type { Field } from './session';
import { literal } from './sql';

/** A type as the catalog has it. */
export type TypeFacts = {
  /** As a column is declared with it. */
  declared: string;
  /** The same, with each domain replaced by the type under it. */
  base: string;
  /** Of an enum, or of an array of one. */
  labels?: string[] | null;
  /** A domain that takes no NULL. */
  notNull?: boolean;
};

export type PostgresType =
  | { kind: 'boolean' | 'money' | 'date' | 'bytea' | 'uuid' | 'json' | 'jsonb' | 'other' }
  | { kind: 'integer'; bits: number; signed: boolean }
  | { kind: 'float'; as: 'FLOAT' | 'DOUBLE' }
  /** The scale may be negative, or above the precision. */
  | { kind: 'numeric'; digits?: Digits }
  | { kind: 'text'; padded?: boolean; maxLength?: number; maxBytes?: number }
  | { kind: 'enum'; labels: string[] }
  | { kind: 'timestamp' | 'time'; zoned: boolean; precision: number }
  | { kind: 'interval'; precision: number; lastField: string }
  | { kind: 'array'; item: PostgresType };

const PLAIN: Record<string, PostgresType> = {
  smallint: { kind: 'integer', bits: 16, signed: true },
  integer: { kind: 'integer', bits: 32, signed: true },
  bigint: { kind: 'integer', bits: 64, signed: true },
  oid: { kind: 'integer', bits: 32, signed: false },
  real: { kind: 'float', as: 'FLOAT' },
  'double precision': { kind: 'float', as: 'DOUBLE' },
  text: { kind: 'text' },
  bpchar: { kind: 'text', padded: true },
  name: { kind: 'text', maxBytes: 63 },
  '"char"': { kind: 'text', maxBytes: 1 },
  // Its items are parted by semicolons.
  'box[]': { kind: 'other' },
  ...Object.fromEntries(
    (['boolean', 'money', 'date', 'bytea', 'uuid', 'json', 'jsonb'] as const).map((kind) => [kind, { kind }]),
  ),
};

/** Reads a type as format_type prints it. */
export function parsePostgresType({ base, labels }: Pick<TypeFacts, 'base' | 'labels'>): PostgresType {
  const plain = Object.hasOwn(PLAIN, base) && PLAIN[base];
  if (plain) return plain;
  if (base.endsWith('[]')) {
    const item = parsePostgresType({ base: base.slice(0, -2), labels });
    return item.kind === 'array' ? { kind: 'other' } : { kind: 'array', item };
  }
  if (labels) return { kind: 'enum', labels };
  const [size, scale = 0] = /\(([-\d,]+)\)/.exec(base)?.[1]?.split(',').map(Number) ?? [];
  const name = base.replace(/\([-\d,]+\)/, '');
  if (name === 'numeric') return { kind: 'numeric', digits: size ? { precision: size, scale } : undefined };
  if (name === 'character' || name === 'character varying')
    return { kind: 'text', padded: name === 'character', maxLength: size };
  const [, clock, zone] = /^(time|timestamp) (with|without) time zone$/.exec(name) ?? [];
  if (clock) return { kind: clock === 'time' ? 'time' : 'timestamp', zoned: zone === 'with', precision: size ?? 6 };
  if (/^interval( |$)/.test(name))
    return { kind: 'interval', precision: size ?? 6, lastField: / (\w+)$/.exec(name)?.[1] ?? 'second' };
  return { kind: 'other' };
}

/** A subquery that gives the `TypeFacts` of a type and modifier as JSON. It goes down through domains and arrays. */
export const typeFactsSql = (oid: string, modifier: string) => `(
  WITH RECURSIVE down(oid, modifier, brackets, required, depth) AS (
    SELECT ${oid}, ${modifier}, '', false, 0
    UNION ALL
    SELECT CASE WHEN t.typtype = 'd' THEN t.typbasetype ELSE t.typelem END, greatest(down.modifier, t.typtypmod),
      brackets || CASE WHEN t.typtype = 'd' THEN '' ELSE '[]' END, required OR (t.typnotnull AND brackets = ''), depth + 1
    FROM down JOIN pg_type t ON t.oid = down.oid
    WHERE t.typtype = 'd' OR t.typinput = 'array_in'::regproc)
  SELECT json_build_object(
    'declared', format_type(${oid}, ${modifier}), 'base', format_type(oid, modifier) || brackets, 'notNull', required,
    'labels', (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = down.oid))
  FROM down ORDER BY depth DESC LIMIT 1)`;

/** A SELECT of the fields' `TypeFacts`, as one JSON array. */
export function fieldTypesSql(fields: Omit<Field, 'name'>[]): string {
  const list = (values: number[]) => literal(`{${values.join()}}`);
  return `SELECT coalesce(json_agg(${typeFactsSql('f.type', 'f.modifier')} ORDER BY f.place), '[]')
    FROM unnest(${list(fields.map(({ oid }) => oid))}::oid[], ${list(fields.map(({ modifier }) => modifier))}::int[])
      WITH ORDINALITY AS f(type, modifier, place)`;
}
