import { quoteText } from '@/lib/sql-text';
import { formatType, type DataType } from '@/lib/types/data-type';
import { familyOf, isNumeric } from '@/lib/types/family';
import { fieldOf } from './any-leaf';

/** A decimal as text. DuckDB leaves out the zero before the point when the type has no room for one. */
function decimalText(value: string, type: DataType): string {
  const bare = type.kind === 'decimal' && type.precision === type.scale;
  return bare ? `replace(${value}::VARCHAR, '.', '0.')` : `${value}::VARCHAR`;
}

/** SQL for any value as text. Lists, maps and structs become JSON. */
export function valueText(value: string, type: DataType): string {
  return (familyOf(formatType(type)) === 'nested' ? jsonText : decimalText)(value, type);
}

export function jsonObject(members: [name: string, json: string][]): string {
  const pieces = members.map(
    ([name, json], index) =>
      `${quoteText(`${index > 0 ? ',' : '{'}${JSON.stringify(name)}:`)}, coalesce(${json}, 'null')`,
  );
  return `concat(${pieces.join(', ')}, '}')`;
}

/**
 * SQL for a value as one line of JSON, or NULL. DuckDB's own to_json passes the numbers inside JSON values, and
 * BIGNUMs, through floats.
 */
export function jsonText(value: string, type: DataType, depth = 0): string {
  const item = `item${depth}`;
  const joined = (list: string, each: string) =>
    `array_to_string(list_transform(${list}, lambda ${item}: ${each}), ',')`;
  const inner = (of: string, its: DataType) => `coalesce(${jsonText(of, its, depth + 1)}, 'null')`;
  switch (type.kind) {
    case 'list':
      return `('[' || ${joined(value, inner(item, type.item))} || ']')`;
    case 'map': {
      const key = `to_json(struct_extract(${item}, 'key')::VARCHAR)::VARCHAR`;
      const entry = `${key} || ':' || ${inner(`struct_extract(${item}, 'value')`, type.value)}`;
      return `('{' || ${joined(`map_entries(${value})`, entry)} || '}')`;
    }
    case 'struct':
    case 'union': {
      const members = type.fields.map((field, index): [string, string] => [
        field.name || String(index + 1),
        jsonText(fieldOf(value, type.kind, field, index), field.type, depth),
      ]);
      return `CASE WHEN ${value} IS NOT NULL THEN ${jsonObject(members)} END`;
    }
    case 'decimal':
      return decimalText(value, type);
    case 'scalar':
      if (type.name === 'JSON') return `regexp_replace(${value}::VARCHAR, '[\\r\\n]\\s*', '', 'g')`;
      if (type.name === 'VARIANT') return `${value}::JSON::VARCHAR`;
      // JSON has no NaN or infinity. Those readers that take them know them as NaN and Infinity.
      if (familyOf(type.name) === 'float')
        return `CASE WHEN isfinite(${value}) THEN ${value}::VARCHAR ELSE replace(replace(replace(${value}::VARCHAR, '-nan', 'nan'), 'nan', 'NaN'), 'inf', 'Infinity') END`;
      if (type.name === 'BOOLEAN' || isNumeric(type.name)) return `${value}::VARCHAR`;
  }
  return `to_json(${value}::VARCHAR)::VARCHAR`;
}
