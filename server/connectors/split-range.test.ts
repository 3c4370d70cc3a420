import { expect, test } from 'vitest';
import { splitRange } from './split-range';

const by = { column: { name: 'id', type: 'BIGINT' }, sql: 'id', literal: String, findBounds: async () => ['1', '100'] };

test.each([
  [{ numPartitions: 2 }, ['id below 51', 'id from 51']],
  [{ numPartitions: 2, lowerBound: 81 }, ['id below 91', 'id from 91']],
  [{ numPartitions: 2, upperBound: '20' }, ['id below 11', 'id from 11']],
  [{ numPartitions: 3, lowerBound: 0, upperBound: 29 }, ['id below 10', 'id 10 to 20', 'id from 20']],
])('%j spaces the partitions, and leaves both ends open', async (settings, labels) => {
  expect((await splitRange(by, settings)).map(({ label }) => label)).toEqual(labels);
});
