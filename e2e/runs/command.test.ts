import { expect, test } from 'vitest';
import { runHere } from '@/e2e/support/run-here';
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

test('a statement that was under way at a cancel is sent again only once that has been said', async () => {
  const cancel = new AbortController();
  const when = ({ request }) => request.queryContent.text.includes(query);
  rig.double.faults.push({ method: 'ExecuteQuery', when, before: async () => cancel.abort() });
  const run = runHere(rig.project, { tidy: { type: 'command', connection: 'db', query } });
  const urls = { db: rig.double.url };
  const sent = () => rig.calls('ExecuteQuery').filter(when).length;
  const { status, error } = await run.go(urls, cancel.signal);
  expect([status, sent()]).toEqual(['cancelled', 1]);
  expect(error.message).toContain('The statement of tidy may have taken effect. No rows were published.');
  expect([(await run.go(urls)).error?.field, sent()]).toEqual(['repeatable', 1]);
  expect([(await run.go(urls)).status, sent()]).toEqual(['succeeded', 2]);
});
