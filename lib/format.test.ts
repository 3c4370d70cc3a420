import { expect, test } from 'vitest';
import { formatBytes } from './format';

test('sizes get the largest unit that fits', () => {
  expect([0, 812, 1024, 1536 * 1024, 50 * 2 ** 30].map(formatBytes)).toEqual([
    '0 B',
    '812 B',
    '1 KiB',
    '1.5 MiB',
    '50 GiB',
  ]);
});
