import { expect, test } from 'vitest';
import { previewScope } from './preview-scope';

test('keeps what is upstream and what takes its rejects, and no layout', () => {
  const nodes = {
    read: { type: 'file.read' },
    check: { type: 'check', input: 'read' },
    bad: { type: 'file.write', input: 'check.rejects' },
    sort: { type: 'sort', input: 'check' },
    write: { type: 'file.write', input: 'sort' },
    apart: { type: 'file.read' },
  };
  const scope = previewScope({ format: 1, name: 'P', nodes, layout: { read: [0, 0] } }, 'sort');
  expect(Object.keys(scope.nodes)).toEqual(['read', 'check', 'bad', 'sort']);
  expect(scope.layout).toBeUndefined();
});
