import { expect, test } from 'vitest';
import { record, redo, startHistory, undo } from './history';

test('a burst of typing is one step, which a pause, another field or an undo ends', () => {
  const type = (history, text, subject, at) => record(history, text, { subject, at });
  let history = type(type(startHistory(''), 'a', 'name', 0), 'ab', 'name', 1000);
  history = type(type(history, 'abc', 'name', 9000), 'abc 1', 'limit', 9100);
  expect(history.past).toEqual(['', 'ab', 'abc']);
  expect(type(undo(history), 'abc 2', 'limit', 9200)).toMatchObject({ past: ['', 'ab', 'abc'], future: [] });
});

test('redo retraces undo, and both stop at the ends', () => {
  const history = record(record(startHistory(1), 2), 3);
  const first = undo(undo(undo(history)));
  expect([first.present, redo(first).present, redo(redo(redo(first))).present]).toEqual([1, 2, 3]);
});
