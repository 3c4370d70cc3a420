import { expect, onTestFinished, test } from 'vitest';
import { connectionFromUrl } from '@/lib/connections/registry';
import { open } from '@/server/connectors/ydb';
import { YdbRig } from './rig';

const rig = new YdbRig();
const { signal } = new AbortController();
const ID = '0123456789abcdef';

test("staging tables are found in every directory and dropped, and a user's tables are not", async () => {
  const own = [`_millrace_stage_${ID}_backup`, '_millrace_stage_notes', `my_millrace_stage_${ID}`];
  for (const name of own) await rig.table(name);
  await rig.table(`_millrace_stage_${ID}`, 3);
  await rig.table(`closed/_millrace_stage_${ID}`);
  await rig.table(`shop/eu/_millrace_stage_${ID}_old`, 2);
  rig.double.faults.push({
    method: 'ListDirectory',
    when: ({ request }) => request.path === '/local/closed',
    status: 'UNAUTHORIZED',
    times: Infinity,
  });
  const database = open(connectionFromUrl(rig.double.url).config);
  onTestFinished(() => database.close());

  const found = await database.staging.list(signal);
  expect(found.map(({ loadId, name, rows }) => [loadId, name, rows]).sort()).toEqual([
    [ID, `_millrace_stage_${ID}`, 3],
    [ID, `shop/eu/_millrace_stage_${ID}_old`, 2],
  ]);
  for (const table of [...found, ...found]) await database.staging.drop(table, signal);
  expect([...rig.double.database.tables.keys()]).toEqual(
    [...own, `closed/_millrace_stage_${ID}`].map((name) => `/local/${name}`),
  );
});
