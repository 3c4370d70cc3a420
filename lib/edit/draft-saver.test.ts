import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { DraftSaver } from './draft-saver';

const draft = (name) => ({ format: 1, name, nodes: {} });

/** A store that saves only over the current revision, and can lose a request or its answer. */
function setUp() {
  const server = { stored: { id: 'p', revision: 1, document: draft('first') }, saves: 0, loses: undefined };
  async function send(revision, document) {
    if (server.loses === 'request') throw new Error('Unreachable.');
    if (revision !== server.stored.revision) return { saved: false, current: server.stored };
    server.stored = { id: 'p', revision: revision + 1, document };
    server.saves++;
    await new Promise((resolve) => setTimeout(resolve, 100));
    if (server.loses === 'answer') throw new Error('Unreachable.');
    return { saved: true, revision: revision + 1 };
  }
  const open = () => new DraftSaver(server.stored, send, () => {});
  return { server, open, saver: open() };
}
const wait = (milliseconds) => vi.advanceTimersByTimeAsync(milliseconds);

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test('quick edits make one save, and an edit during a save follows it', async () => {
  const { server, saver } = setUp();
  saver.change(draft('a'));
  saver.change(draft('ab'));
  await wait(450);
  saver.change(draft('abc'));
  expect(saver.state.status).toBe('saving');
  await wait(1000);
  expect([server.saves, server.stored.document.name, saver.state.status]).toEqual([2, 'abc', 'saved']);
});

test("another tab's save is not overwritten until that is chosen", async () => {
  const { server, saver, open } = setUp();
  const other = open();
  other.change(draft('theirs'));
  await wait(1000);
  saver.change(draft('mine'));
  await wait(1000);
  const mine = draft('more of mine');
  saver.change(mine);
  await wait(9000);
  expect([saver.state.status, server.stored.document.name]).toEqual(['conflict', 'theirs']);
  saver.rebase(saver.state.theirs, mine);
  await wait(1000);
  expect([saver.state.status, server.stored.document.name]).toEqual(['saved', 'more of mine']);
});

test.each(['request', 'answer'])('a lost %s is no conflict, even if the edit is undone meanwhile', async (loses) => {
  const { server, saver } = setUp();
  const { document: first } = server.stored;
  server.loses = loses;
  saver.change(draft('second'));
  await wait(1000);
  expect(saver.state).toEqual({ status: 'failed', message: 'Unreachable.' });
  server.loses = undefined;
  saver.change(first);
  await wait(3000);
  expect([saver.state.status, server.stored.document.name]).toEqual(['saved', 'first']);
});

test('the next page takes up unsaved edits, unless someone else has saved since', async () => {
  const { server, saver, open } = setUp();
  server.loses = 'answer';
  saver.change(draft('sent'));
  await wait(450);
  saver.change(draft('not sent'));
  const left = saver.unsaved();
  saver.setClosed(true);
  server.loses = 'request';
  await wait(50);
  vi.clearAllTimers();
  server.loses = undefined;

  const next = open();
  next.recover(left);
  await wait(1000);
  expect([next.state.status, server.stored.document.name]).toEqual(['saved', 'not sent']);
  const late = open();
  late.recover({ ...left, document: draft('stale') });
  await wait(1000);
  expect([late.state.status, server.stored.document.name]).toEqual(['conflict', 'not sent']);
});
