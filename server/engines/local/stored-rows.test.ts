import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { openDuck } from '@/server/duckdb/duck';
import { storedSelect, storeRows } from './stored-rows';

const folder = realpathSync(mkdtempSync(path.join(tmpdir(), 'millrace-stored-')));
const duck = await openDuck({ folders: [folder] });
afterAll(() => {
  duck.close();
  rmSync(folder, { recursive: true });
});

const SPANS = `(VALUES (to_hours(999999999)), (to_hours(1000000000)), (to_hours(1000000000) + to_milliseconds(500)),
  (to_microseconds(9223372036854775807)), (NULL),
  (to_microseconds(-9223372036854775808)), (INTERVAL '1 year -2 days' - to_microseconds(3600000000061000001))) AS t(v)`;
const EITHER = 'UNION(span INTERVAL, word VARCHAR)';

test.each([
  ['every type', 'FROM test_all_types()'],
  [
    'infinite seconds',
    "SELECT v::TIMESTAMP_S AS v, [v::TIMESTAMP_S] AS list FROM (VALUES ('infinity'), ('-infinity')) AS t(v)",
  ],
  [
    'the longest intervals, at any depth',
    `SELECT v, [[v], NULL] AS list, [v]::INTERVAL[1] AS fixed, CASE WHEN v IS NOT NULL THEN MAP {v: [v]} END AS map,
      CASE WHEN v IS NOT NULL THEN {'a b': v, word: '1000000000:00:00'} END AS struct,
      [v::${EITHER}, union_value(word := '1000000000:00:00')::${EITHER}, NULL] AS either FROM ${SPANS}`,
  ],
])('stored rows keep %s', async (_, select) => {
  const texts = (rows) => duck.rows(`SELECT COLUMNS(*)::VARCHAR FROM (${rows})`);
  const stored = await storeRows(duck, select, await duck.describe(select), path.join(folder, 'rows.parquet'), {});
  expect(await texts(storedSelect(stored))).toEqual(await texts(select));
});
