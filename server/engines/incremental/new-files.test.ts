import { expect, test } from 'vitest';
import { newFiles } from './new-files';

const loaded = [['a.csv', 10, 5123.678]];

test.each([
  ['a copy', 10, 5124, false],
  ['an archive', 10, 5000, false],
  ['a later write', 10, 5125, true],
  ['an earlier file', 10, 5001, true],
  ['a write of another size', 11, 5123.678, true],
])('a loaded file after %s', (_, bytes, modified, changed) => {
  expect(newFiles([{ name: 'a.csv', bytes, modified }], loaded, 'read')).toHaveLength(Number(changed));
});
