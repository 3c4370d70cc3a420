// DuckDB's casts in Spark SQL. One that is not here is refused.
import { formatType, type DataType } from '@/lib/types/data-type';
import { familyOf, isNumeric } from '@/lib/types/family';
import { literal } from './constants';
import { floatToText, numberToNumber, textToNumber, widens } from './number-casts';
import { call, cast, raise, sparkName, sparkText, when } from './spelling';
import { fieldName, sparkType, travelsAsText, ZONED } from './types';
import { refuse } from './untranslatable';
import { share, type Scope, type Value } from './value';

const DAY = String.raw`^\s*(\d{2,4})([-/ \\])(\d\d?)\2(\d\d?)`;
const CLOCK = String.raw`(?:[ T]\s*\d\d?:\d\d?(?::\d\d?(?:\.\d*)?(?:Z|[+-]\d\d(?::?\d\d)?| [A-Za-z][\w/+-]*)?)?)?\s*\z`;
/** DuckDB reads these as times, and Spark has no room for them or reads them otherwise. */
const BEYOND = String.raw`(?i)^\s*(-?inf(inity)?\s*\z|epoch\s*\z|(-\d+|\d{5,6})-\d\d?-\d)|\(BC\)|[ T]24:00`;

/** Spark would also take a year or a month alone, and anything after a date. */
function textToTime(scope: Scope, sql: string, as: string, lenient: boolean): string {
  return share(scope, sql, (text) => {
    const iso = call('regexp_replace', text, sparkText(DAY), "'00$1-$3-$4'");
    const other = when(`${text} RLIKE ${sparkText(BEYOND)}`, raise('Spark cannot hold the time', text));
    const unread = lenient ? other : when(`${text} IS NOT NULL`, raise('Not a date or time', text));
    const isUsual = `${text} RLIKE ${sparkText(DAY + CLOCK)} AND NOT ${text} RLIKE '[ T]24:00'`;
    return when(isUsual, cast(call('regexp_replace', iso, "'^0+(?=\\\\d{4})'", "''"), as, lenient), unread);
  });
}

function fromText(scope: Scope, sql: string, to: DataType, lenient: boolean): string | undefined {
  const name = formatType(to);
  const only = (pattern: string, value: (text: string) => string) =>
    share(scope, sql, (text) =>
      when(
        `${text} IS NULL OR ${text} RLIKE ${sparkText(pattern)}`,
        value(text),
        lenient ? undefined : raise(`Not a ${name}`, text),
      ),
    );
  if (isNumeric(name) && !travelsAsText(to)) return textToNumber(scope, sql, to, lenient);
  if (name === 'BOOLEAN') return only(String.raw`(?i)^(t|true|y|yes|1|f|false|n|no|0)\z`, (text) => cast(text, name));
  if (['DATE', 'TIMESTAMP', ZONED].includes(name)) return textToTime(scope, sql, sparkType(to), lenient);
  if (name !== 'UUID') return undefined;
  return only(
    String.raw`(?i)^\{?(-*[0-9a-f]){32}-*\}?\z`,
    (text) => `regexp_replace(lower(translate(${text}, '{}-', '')), '(.{8})(.{4})(.{4})(.{4})', '$1-$2-$3-$4-')`,
  );
}

function toText(scope: Scope, { sql, type }: Value): string | undefined {
  const name = formatType(type);
  if (sparkType(type) === 'STRING') return sql;
  if (familyOf(name) === 'float') return floatToText(scope, sql);
  if (['nested', 'bytes'].includes(familyOf(name))) return undefined;
  if (name === ZONED) return call('concat', cast(sql, 'STRING'), "'+00'");
  // With no room for a whole part, DuckDB prints none.
  const isFraction = type.kind === 'decimal' && type.precision === type.scale;
  return isFraction ? call('replace', cast(sql, 'STRING'), "'0.'", "'.'") : cast(sql, 'STRING');
}

function betweenTimes({ sql, type }: Value, to: DataType): string | undefined {
  const name = formatType(to);
  if (travelsAsText(type) || ['TIMESTAMP_S', 'TIMESTAMP_MS'].includes(name)) return undefined;
  const printed = cast(cast(sql, 'TIMESTAMP_NTZ'), 'STRING');
  if (name === 'TIMESTAMP_NS') return printed;
  if (name === 'TIME') return call('substring_index', printed, "' '", -1);
  if (travelsAsText(to)) return undefined;
  return sparkType(type) === sparkType(to) ? sql : cast(sql, sparkType(to));
}

function betweenNested(scope: Scope, { sql, type }: Value, to: DataType, lenient: boolean): string | undefined {
  const inner = (part: string, from: DataType, into: DataType) =>
    castValue(scope, { sql: part, type: from }, into, lenient).sql;
  const [a, b] = [scope.variable(), scope.variable()];
  if (type.kind === 'list' && to.kind === 'list') return `transform(${sql}, ${a} -> ${inner(a, type.item, to.item)})`;
  if (type.kind === 'map' && to.kind === 'map') {
    const keyed = `transform_keys(${sql}, (${a}, ${b}) -> ${inner(a, type.key, to.key)})`;
    return `transform_values(${keyed}, (${a}, ${b}) -> ${inner(b, type.value, to.value)})`;
  }
  if (type.kind !== 'struct' || to.kind !== 'struct') return undefined;
  const byPosition = [type, to].some(({ fields }) => !fields[0]?.name);
  return share(scope, sql, (struct) => {
    const fields = to.fields.flatMap(({ name, type: into }, index) => {
      const at = byPosition ? index : type.fields.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
      const own = type.fields[at];
      const value = own && inner(`${struct}.${sparkName(fieldName(own.name, at))}`, own.type, into);
      return [sparkText(fieldName(name, index)), value ?? literal(null, into).sql];
    });
    return when(`${struct} IS NOT NULL`, call('named_struct', ...fields));
  });
}

function castSql(scope: Scope, value: Value, to: DataType, lenient: boolean): string | undefined {
  const [from, name] = [formatType(value.type), formatType(to)];
  const isNumber = (type: DataType) => isNumeric(formatType(type)) && !travelsAsText(type);
  const isTime = (type: string) => ['date', 'timestamp'].includes(familyOf(type));
  if (value.type.kind === 'scalar' && value.type.name === 'NULL') return literal(null, to).sql;
  if (from === name) return value.sql;
  if (name === 'VARCHAR') return toText(scope, value);
  if (familyOf(from) === 'text') return fromText(scope, value.sql, to, lenient);
  if (isNumber(value.type) && isNumber(to)) return numberToNumber(scope, value.sql, value.type, to, lenient);
  if (from === 'BOOLEAN' && isNumber(to)) return cast(value.sql, sparkType(to), lenient);
  if (isNumber(value.type) && name === 'BOOLEAN') return `(${value.sql} <> 0)`;
  if (isTime(from) && (isTime(name) || name === 'TIME')) return betweenTimes(value, to);
  return betweenNested(scope, value, to, lenient);
}

/** A `lenient` cast gives NULL where the other fails. */
export function castValue(scope: Scope, value: Value, to: DataType, lenient = false): Value {
  if (value.constant === null) return literal(null, to);
  const sql =
    castSql(scope, value, to, lenient) ?? refuse(`a cast from ${formatType(value.type)} to ${formatType(to)}`);
  if (formatType(value.type) === formatType(to)) return { ...value, sql, type: to };
  return { sql, type: to, narrow: widens(value.type, to) ? (value.narrow ?? value) : undefined };
}
