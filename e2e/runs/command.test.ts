import { expect, test } from 'vitest';
import { YdbRig } from '@/e2e/ydb/rig';

const rig = new YdbRig();
const query = 'SELECT 424242';

test.each([
  [false, 1, expect.stringContaining('It is not known whether the statement ran')],
  [true, 2, undefined],
])('with repeatable %s, a statement whose reply is lost is sent %i times', async (repeatable, times, error) => {
  const when = ({ request }) => request.queryContent.text.includes(query);
  rig.double.faults.push({ method: 'ExecuteQuery', when, status: 'UNAVAILABLE', after: 'all' });
  expect(await rig.failure({ tidy: { type: 'command', connection: 'db', query, repeatable } })).toEqual(error);
  expect(rig.calls('ExecuteQuery').filter(when)).toHaveLength(times);
});
