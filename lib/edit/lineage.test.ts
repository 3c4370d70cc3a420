import { expect, test } from 'vitest';
import { traceLineage } from './lineage';
import { unchangedNodes } from './unchanged-nodes';

const nodes = {
  orders: { type: 'file.read', path: 'orders.csv' },
  shops: { type: 'file.read', path: 'shops.csv' },
  joined: { type: 'join', left: 'orders', right: 'shops' },
  write: { type: 'file.write', input: 'joined', path: 'out.csv' },
};
const document = { format: 1, name: 'Test', nodes };

test("a target's column is traced to the columns that it was made from, and to no others", () => {
  const parent = (node, column) => ({ node, port: 'output', column });
  const output = [
    { name: 'total', parents: [parent('orders', 'price'), parent('orders', 'units')] },
    { name: 'city', parents: [parent('shops', 'city')] },
  ];
  const { columns, flows } = traceLineage(document, { joined: { outputs: { output } } }, parent('write', 'total'));
  expect(Object.fromEntries(columns)).toEqual({ write: ['total'], joined: ['total'], orders: ['price', 'units'] });
  expect(flows.size).toBe(2);
});

test('an edit outdates a run from that node on, and a new name does not', () => {
  const edited = {
    ...nodes,
    orders: { path: 'orders.csv', label: 'Sales', type: 'file.read' },
    shops: { type: 'file.read', path: 'other.csv' },
  };
  expect([...unchangedNodes({ ...document, nodes: edited }, document)]).toEqual(['orders']);
});
