// Constants. DuckDB works them out and prints them, so Spark never has to read DuckDB's spelling of a value.
import { quoteName, quoteText } from '@/lib/sql-text';
import { formatType, type DataType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import type { Duck } from '@/server/duckdb/duck';
import { objectsIn } from '@/server/plan/sql/ast';
import { digitsOf, type Wide } from '@/server/plan/sql/exact-json';
import type { Bound, BoundValue, Operator } from './bound-plan';
import { cast, sparkText } from './spelling';
import { dataTypeOf, sparkType, travelsAsText, ZONED } from './types';
import { refuse } from './untranslatable';
import type { Value } from './value';

/** Functions whose constant calls are worked out: those that literals and intervals are made with. */
const FOLDED = /^(-|\+|\*|\|\||chr|trunc|pi|to_[a-z]+s)$/;

/** Undefined for a value that the plan spells in DuckDB's inner form. */
export function textOf({ type, is_null, value }: BoundValue): string | null | undefined {
  if (is_null || value === undefined) return null;
  const parsed = dataTypeOf(type);
  const family = familyOf(formatType(parsed));
  if (typeof value === 'string' || typeof value === 'boolean')
    return type.id === 'VARCHAR' || family === 'boolean' ? String(value) : undefined;
  if (!['integer', 'decimal', 'float'].includes(family)) return undefined;
  const digits =
    typeof value === 'object' && 'upper' in value
      ? String((BigInt(digitsOf(value.upper)) << 64n) + BigInt(digitsOf(value.lower)))
      : digitsOf(value as number | Wide);
  if (parsed.kind !== 'decimal' || parsed.scale === 0) return digits;
  const padded = digits.replace('-', '').padStart(parsed.scale + 1, '0');
  return `${digits.startsWith('-') ? '-' : ''}${padded.slice(0, -parsed.scale)}.${padded.slice(-parsed.scale)}`;
}

function duckSql(tree: Bound): string | undefined {
  if (tree.expression_class === 'BOUND_CONSTANT') {
    const text = textOf(tree.value);
    if (text === undefined) return undefined;
    return text === null && tree.value.type.id === 'NULL'
      ? 'NULL'
      : `CAST(${text === null ? 'NULL' : quoteText(text)} AS ${formatType(dataTypeOf(tree.value.type))})`;
  }
  if (tree.expression_class === 'BOUND_CAST') {
    const child = duckSql(tree.child);
    return child && `${tree.try_cast ? 'TRY_CAST' : 'CAST'}(${child} AS ${formatType(dataTypeOf(tree.return_type))})`;
  }
  if (tree.expression_class !== 'BOUND_FUNCTION' || !FOLDED.test(tree.name)) return undefined;
  const args = tree.children.map(duckSql);
  return args.includes(undefined) ? undefined : `${quoteName(tree.name)}(${args.join(', ')})`;
}

/** The text of each constant cast and call in the plan. One that fails is left for Spark to fail on, if it gets to it. */
export async function workOutConstants(duck: Duck, plan: Operator): Promise<Map<Bound, string | null>> {
  const found = ([...objectsIn(plan)] as Bound[]).flatMap((tree) => {
    if (tree.expression_class !== 'BOUND_CAST' && tree.expression_class !== 'BOUND_FUNCTION') return [];
    const type = formatType(dataTypeOf(tree.return_type));
    const sql = familyOf(type) === 'nested' ? undefined : duckSql(tree);
    return sql ? [{ tree, sql: `try([${type === 'BLOB' ? `hex(${sql})` : `CAST(${sql} AS VARCHAR)`}])` }] : [];
  });
  const distinct = [...new Set(found.map(({ sql }) => sql))];
  if (distinct.length === 0) return new Map();
  const [row] = await duck.rows<{ texts: ([string | null] | null)[] }>(`SELECT [${distinct.join(', ')}] AS texts`);
  const texts = new Map(distinct.map((sql, index) => [sql, row?.texts[index]]));
  return new Map(found.flatMap(({ tree, sql }) => texts.get(sql)?.map((text) => [tree, text] as const) ?? []));
}

const SUFFIXES: Record<string, string> = { TINYINT: 'Y', SMALLINT: 'S', INT: '', BIGINT: 'L' };

/** `text` is as DuckDB prints the value, or for bytes, their hex. */
export function literal(text: string | null, type: DataType): Value {
  const as = sparkType(type);
  const name = formatType(type);
  const family = familyOf(name);
  const constant = (sql: string, narrow?: string): Value => ({
    sql,
    type,
    constant: text,
    narrow: narrow === undefined ? undefined : { sql: narrow, type, constant: text },
  });
  if (text === null) return constant(cast('NULL', as), 'NULL');
  if (as === 'STRING' || travelsAsText(type)) return constant(sparkText(text));
  if (family === 'boolean') return constant(text);
  if (family === 'bytes') return constant(`X'${text}'`);
  if (family === 'float') return constant(as === 'DOUBLE' && /^\d/.test(text) ? `${text}D` : cast(sparkText(text), as));
  if (family === 'date' || family === 'timestamp') {
    const iso = text.replace(
      /^(\d+)(.*) \(BC\)/,
      (_, year: string, rest: string) => `-${String(Number(year) - 1).padStart(4, '0')}${rest}`,
    );
    if (!/^[\d :.+-]*$/.test(iso)) refuse(`the time ${text}`);
    return constant(`${name === ZONED ? 'TIMESTAMP' : as} '${iso}'`);
  }
  if (text.replace(/^-?0?\.?|\./g, '').length > 38) refuse(`the number ${text}, which has more than 38 digits,`);
  const signed = (digits: string) => (digits.startsWith('-') ? `(${digits})` : digits);
  const plain = signed(
    text
      .replace(/^(-?)\./, '$10.')
      .replace(/(\.\d*?)0+$/, '$1')
      .replace(/\.$/, ''),
  );
  return constant(Object.hasOwn(SUFFIXES, as) ? signed(text + SUFFIXES[as]) : cast(plain, as), plain);
}
