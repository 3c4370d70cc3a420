import { formatType, type DataType } from '@/lib/types/data-type';
import { numberType, type NumberRange } from '@/server/connectors/file/values/number-range';

/** Every kind of value that has been seen in one place of a file. */
export interface Shape {
  text?: boolean;
  boolean?: boolean;
  number?: NumberRange;
  /** A workbook's number, date or truth value. */
  typed?: boolean;
  item?: Shape;
  fields?: Map<string, Shape>;
  /** Objects whose keys are data, not names of fields. */
  open?: boolean;
}

export function shapeAt(shapes: Map<string, Shape>, name: string): Shape {
  let shape = shapes.get(name);
  if (!shape) shapes.set(name, (shape = {}));
  return shape;
}

export function isContainer({ item, fields, open }: Shape): boolean {
  return !!(item ?? fields ?? open);
}

export function isScalarShape({ text, boolean, number }: Shape): boolean {
  return !!(text ?? boolean ?? number);
}

/** The type that holds all of a list's or an object's values. JSON where they have no one structure. */
export function nestedType(shape: Shape): string {
  const type = typeOf(shape);
  return type ? formatType(type) : 'JSON';
}

function typeOf(shape: Shape): DataType | undefined {
  const { text, boolean, number, item, fields, open } = shape;
  if (!isContainer(shape)) {
    const exact = text || (boolean && number) ? undefined : number ? numberType(number) : boolean && 'BOOLEAN';
    return { kind: 'scalar', name: exact || 'VARCHAR' };
  }
  if (open || isScalarShape(shape) || (item && fields)) return undefined;
  if (item) {
    const type = typeOf(item);
    return type && { kind: 'list', item: type };
  }
  const typed = [...(fields ?? [])].flatMap(([name, field]) => {
    const type = name && !name.includes('\0') && typeOf(field);
    return type ? [{ name, type }] : [];
  });
  const distinct = new Set(typed.map(({ name }) => name.toLowerCase())).size;
  return distinct > 0 && distinct === fields?.size ? { kind: 'struct', fields: typed } : undefined;
}
