import type { SettingsOf } from '@/lib/nodes/declaration';
import type { derive } from '@/lib/nodes/derive';
import { expressionsIn, findNamed, foldName } from '@/server/plan/sql/ast';
import { namedItems, type Item } from './clauses';
import type { Transform } from './transform';

type Formula = Item & { replaces: boolean };

export const compileDerive: Transform<SettingsOf<typeof derive>> = async (settings, context) => {
  let columns = context.columns;
  // One SELECT for as long as no formula needs another: pushdown can see through that.
  const layers: Formula[][] = [];
  for (const [index, { name, expression }] of settings.columns.entries()) {
    const { sql, type, tree } = await context.expression(expression, `columns.${index}.expression`, columns);
    const mentioned = [
      name,
      ...expressionsIn(tree).flatMap((part) => (part.class === 'COLUMN_REF' ? part.column_names : [])),
    ];
    const existing = findNamed(columns, name);
    const formula = { name, sql, replaces: existing !== undefined };
    const layer = layers.at(-1);
    if (layer?.every((earlier) => !mentioned.map(foldName).includes(foldName(earlier.name)))) layer.push(formula);
    else layers.push([formula]);
    columns = existing
      ? columns.map((column) => (column === existing ? { name, type } : column))
      : [...columns, { name, type }];
  }
  return { sql: layers.reduce((from, layer, index) => selectWith(layer, index === 0 ? from : `(${from})`), 'input') };
};

function selectWith(formulas: Formula[], from: string): string {
  const [replaced, added] = [true, false].map((replaces) =>
    namedItems(formulas.filter((each) => each.replaces === replaces)),
  );
  return `SELECT *${replaced && ` REPLACE (${replaced})`}${added && `, ${added}`} FROM ${from}`;
}
