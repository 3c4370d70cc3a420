import { expect, test } from 'vitest';
import { axisTicks } from './axis-ticks';

test.each([
  [
    [3, 97],
    [0, 50, 100],
  ],
  [
    [-0.25, 0.1],
    [-0.3, -0.2, -0.1, 0, 0.1],
  ],
  [[-7], [-8, -6, -4, -2, 0]],
  [[], [0, 1]],
])('the axis for %j is %j', (values, ticks) => {
  expect(axisTicks(values, 4)).toEqual(ticks);
});
