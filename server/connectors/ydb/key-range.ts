// Ranges of a primary key as YQL. Comparing tuples would be shorter, and would skip every row with a NULL in its key.
import type { Ydb as Proto } from 'ydb-sdk-proto';
import type { TableColumn } from './catalog';
import { cellsAt, type RowBlock } from './query';
import { Ydb } from './sdk';
import { identifier } from './sql';
import { isNull } from './value-text';

/** A key, or its first parts, as encoded `Ydb.TypedValue`s in base64. NULL is below every value. */
export type KeyPoint = (string | null)[];

export type KeyRange = { from?: KeyPoint; after?: KeyPoint; before?: KeyPoint };

export function keyPoint(key: TableColumn[], values: (Proto.IValue | undefined)[]): KeyPoint {
  return key.map(({ type }, index) => {
    const value = values[index];
    if (!value || isNull(value)) return null;
    return Buffer.from(Ydb.TypedValue.encode({ type: type.proto, value }).finish()).toString('base64');
  });
}

/** Of a block that has rows, and the key among its columns. */
export function lastKey(key: TableColumn[], block: RowBlock): KeyPoint {
  const cells = cellsAt(block, block.spans.length / 2 - 1);
  const cellOf = ({ name }: TableColumn) => cells[block.columns.findIndex((column) => column.name === name)];
  return keyPoint(key, key.map(cellOf));
}

/** A condition, unless it is known to hold for every row or for none. */
type Condition = string | boolean;

const either = (a: Condition, b: Condition) => a === true || b === true || (a && b ? `(${a} OR ${b})` : a || b);
const both = (a: Condition, b: Condition) => a && b && (a === true ? b : b === true ? a : `(${a} AND ${b})`);

export function rangeClauses(key: TableColumn[], range: KeyRange) {
  const declarations: string[] = [];
  const parameters: Record<string, Uint8Array[]> = {};

  function compare(side: keyof KeyRange, point: KeyPoint, index = 0): Condition {
    const column = key[index];
    if (!column) return side === 'from';
    const [name, parameter, value] = [identifier(column.name), `$${side}${index}`, point[index]];
    const isAbsent = column.nullable && `${name} IS NULL`;
    const rest = compare(side, point, index + 1);
    if (!value) {
      if (side === 'before') return both(isAbsent, rest);
      return rest === true || either(!column.nullable || `${name} IS NOT NULL`, both(isAbsent, rest));
    }
    declarations.unshift(`DECLARE ${parameter} AS ${column.type.text};\n`);
    parameters[parameter] = [Buffer.from(value, 'base64')];
    if (rest === true) return `${name} >= ${parameter}`;
    const beyond = side === 'before' ? either(isAbsent, `${name} < ${parameter}`) : `${name} > ${parameter}`;
    return either(beyond, both(`${name} = ${parameter}`, rest));
  }

  const where = (['from', 'after', 'before'] as const).map((side) => {
    const condition = range[side] ? compare(side, range[side]) : true;
    return condition === true ? undefined : String(condition);
  });
  return { declarations: declarations.join(''), parameters, where };
}
