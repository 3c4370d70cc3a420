import type { SettingsOf } from '@/lib/nodes/declaration';
import type { join } from '@/lib/nodes/join';
import { quoteName } from '@/lib/sql-text';
import { familyOf, isNumeric } from '@/lib/types/family';
import { findNamed, foldName } from '@/server/plan/sql/ast';
import { namedItems } from './clauses';
import type { Transform } from './transform';
import { losesDigits } from './widening';

export const compileJoin: Transform<SettingsOf<typeof join>> = ({ kind, on, suffix }, context) => {
  const keys = on.map((pair, index) => ({
    left: context.column(pair.left, `on.${index}.left`, 'left'),
    right: context.column(pair.right, `on.${index}.right`, 'right'),
  }));
  const inLeft = (name: string) => `"left".${quoteName(name)}`;
  const inRight = (name: string) => `"right".${quoteName(name)}`;
  const namesakes = keys.filter(({ left, right }) => foldName(left.name) === foldName(right.name));

  const items = context.columnsAt('left').map((column) => {
    const { name } = column;
    const merged = (kind === 'right' || kind === 'full') && namesakes.some(({ left }) => left === column);
    return {
      name,
      sql: !merged ? inLeft(name) : kind === 'right' ? inRight(name) : `coalesce(${inLeft(name)}, ${inRight(name)})`,
    };
  });
  const added = kind === 'semi' || kind === 'anti' ? [] : context.columnsAt('right');
  for (const column of added.filter((each) => !namesakes.some(({ right }) => right === each))) {
    let name = column.name;
    while (findNamed(items, name) || (name !== column.name && findNamed(added, name))) name += suffix;
    items.push({ name, sql: inRight(column.name) });
  }

  const condition = keys.map(({ left, right }) => `${inLeft(left.name)} = ${inRight(right.name)}`).join(' AND ');
  return {
    sql: `SELECT ${namedItems(items)} FROM "left" ${kind.toUpperCase()} JOIN "right" ON ${condition}`,
    warnings: keys
      .filter(({ left, right }) => !compareWell(left.type, right.type))
      .map(
        ({ left, right }) =>
          `"${left.name}" is ${left.type} and "${right.name}" is ${right.type}, so they may match wrongly or fail to compare. Change one's type first.`,
      ),
  };
};

function compareWell(left: string, right: string): boolean {
  if (isNumeric(left) && isNumeric(right)) return !losesDigits(left, right) && !losesDigits(right, left);
  return familyOf(left) === familyOf(right);
}
