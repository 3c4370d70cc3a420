import { expect, test, vi } from 'vitest';
import { silenceLimit, UNREACHABLE, watched } from './watchdog';

/** Watches a request that is answered once the server has been seen in all these states. */
function watchThrough(states) {
  let answer;
  const request = new Promise((resolve) => (answer = resolve));
  const watch = {
    server: 'the server',
    seconds: 0.002,
    traffic: () => 0,
    probe: async () => states.shift() ?? (answer('answered'), { state: 'working' }),
    abandon: vi.fn(async () => {}),
    close: vi.fn(),
  };
  return { watch, outcome: watched(request, watch).catch((error) => error.kind) };
}
const waiting = (progress) => ({ state: 'waiting', progress });

test.each([
  ['works', [{ state: 'working' }, { state: 'working' }, { state: 'working' }]],
  ['takes rows slowly', [waiting('1'), waiting('2'), waiting('3')]],
  ['cannot be asked now and then', [UNREACHABLE, { state: 'working' }, UNREACHABLE]],
])('a silent request goes on while the server %s', async (_, states) => {
  const { watch, outcome } = watchThrough(states);
  expect([await outcome, watch.close.mock.calls]).toEqual(['answered', []]);
});

test.each([
  ['waits for the client', [waiting('1'), waiting('1')], 1],
  ['cannot be reached', [UNREACHABLE, UNREACHABLE], 0],
])('a silent request is given up when the server %s', async (_, states, abandons) => {
  const { watch, outcome } = watchThrough(states);
  expect(await outcome).toBe('transient');
  expect([watch.close.mock.calls.length, watch.abandon.mock.calls.length]).toEqual([1, abandons]);
});

test('the limit is the shorter timeout, of those that are set', () => {
  expect([silenceLimit(30), silenceLimit(30, 5), silenceLimit(0, 90), silenceLimit(0, 0)]).toEqual([30, 5, 90, 0]);
});
