import { expect, test } from 'vitest';
import { diffDocuments } from './diff-documents';

const pipeline = (nodes, rest) => ({ format: 1, name: 'P', nodes, ...rest });
const read = { type: 'file.read', path: 'a.csv' };

test('tells added, removed and changed nodes and edges, in the words of the form', () => {
  const diff = diffDocuments(
    pipeline({ read, constructor: read, keep: { type: 'filter', input: 'read', where: 'a > 1' } }),
    pipeline({ read, other: read, keep: { type: 'filter', input: 'other', where: 'a > 2' } }, { name: 'Q' }),
  );
  expect(diff.nodes.map(({ id, change }) => `${id} ${change}`)).toEqual([
    'read same',
    'constructor removed',
    'keep changed',
    'other added',
  ]);
  expect(diff.nodes[2].settings).toEqual([
    { label: 'Input', before: 'read', after: 'other' },
    { label: 'Keep rows where', before: 'a > 1', after: 'a > 2' },
  ]);
  expect(diff.edges.map(({ from, change }) => `${from.node} ${change}`)).toEqual(['read removed', 'other added']);
  expect(diff.general).toEqual([{ label: 'Name', before: 'P', after: 'Q' }]);
});

test('the order of keys is no change, a move is only a move, and a change of type shows', () => {
  const derive = (column) => ({ d: { type: 'derive', columns: [column] } });
  const diff = diffDocuments(
    pipeline(derive({ name: 'a', expression: '1' }), { layout: { d: [0, 0] }, parameters: { n: { default: 1 } } }),
    pipeline(derive({ expression: '1', name: 'a' }), { layout: { d: [9, 0] }, parameters: { n: { default: '1' } } }),
  );
  expect(diff).toMatchObject({ nodes: [{ change: 'same' }], moved: true });
  expect(diff.general).toEqual([{ label: 'Parameter n', before: '{"default":1}', after: '{"default":"1"}' }]);
});
