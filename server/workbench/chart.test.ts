import { expect, test } from 'vitest';
import { documentOf, useWorkbench } from '@/e2e/support/workbench';

const { ask } = useWorkbench();

test.each([
  ['TIMESTAMP', 'minute', 600, 'hour', 10, { x: '2024-01-01 00:00:00', y: 60 }],
  ['TIMESTAMPTZ', 'hour', 720, 'day', 30, { x: '2024-01-01', y: 24 }],
  ['TIMESTAMP_NS', 'hour', 720, 'day', 30, { x: '2024-01-01', y: 24 }],
  ['DATE', 'day', 700, 'week', 100, { x: '2024-01-01', y: 7 }],
  ['DATE', 'day', 500, undefined, 500, { x: '2024-01-01', y: 1 }],
])('a chart of %s, one a %s for %i, has all its rows, by %s', async (type, step, count, per, length, first) => {
  const query = `SELECT (TIMESTAMP '2024-01-01' + INTERVAL (range) ${step})::${type} AS low FROM range(${count})`;
  const document = documentOf({ times: { type: 'sql', query } });
  const chart = await ask('chart', { document, node: 'times', x: 'low', function: 'count' });
  expect([chart.per, chart.more, chart.points.length]).toEqual([per, false, length]);
  expect(chart.points[0]).toMatchObject(first);
  expect(chart.points.reduce((rows, { y }) => rows + y, 0)).toBe(count);
});
