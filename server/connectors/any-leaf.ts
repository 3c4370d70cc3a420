import { quoteText } from '@/lib/sql-text';
import type { DataType, Field } from '@/lib/types/data-type';

export function fieldOf(value: string, kind: 'struct' | 'union', field: Field, index: number): string {
  return kind === 'union'
    ? `union_extract(${value}, ${quoteText(field.name)})`
    : `struct_extract_at(${value}, ${index + 1})`;
}

/**
 * A condition that is true when `test` is for some part of a value, at any depth.
 * Undefined when `test` has nothing to say about any of the type's parts.
 */
export function anyLeaf(
  value: string,
  type: DataType,
  test: (leaf: string, type: DataType) => string | undefined,
  depth = 0,
): string | undefined {
  const anyItem = (list: string, item: DataType) => {
    const condition = anyLeaf(`item${depth}`, item, test, depth + 1);
    return condition && `list_contains(list_transform(${list}, lambda item${depth}: ${condition}), true)`;
  };
  const either = (conditions: (string | undefined)[]) => {
    const present = conditions.filter((condition) => condition !== undefined);
    return present.length > 0 ? `(${present.join(' OR ')})` : undefined;
  };
  switch (type.kind) {
    case 'list':
      return anyItem(value, type.item);
    case 'map':
      return either([anyItem(`map_keys(${value})`, type.key), anyItem(`map_values(${value})`, type.value)]);
    case 'struct':
    case 'union':
      return either(
        type.fields.map((field, index) => anyLeaf(fieldOf(value, type.kind, field, index), field.type, test, depth)),
      );
    default:
      return test(value, type);
  }
}
