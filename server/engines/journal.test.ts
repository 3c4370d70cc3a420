import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, expect, test, vi } from 'vitest';
import { Journal, readJournal } from './journal';

const folder = fs.mkdtempSync(path.join(tmpdir(), 'millrace-journal-'));
afterAll(() => fs.rmSync(folder, { recursive: true }));

test('an entry that the disk refuses leaves nothing behind a shorter one', () => {
  const file = path.join(folder, 'refused.jsonl');
  const journal = new Journal(file);
  journal.begin('send');
  vi.spyOn(fs, 'fdatasyncSync').mockImplementationOnce(() => {
    throw new Error('ENOSPC');
  });
  expect(() => journal.finish('send', { note: 'x'.repeat(200) })).toThrow('ENOSPC');
  journal.begin('drop');
  journal.close();
  expect([...readJournal(file)].map(([step, { done }]) => [step, done])).toEqual([
    ['send', false],
    ['drop', false],
  ]);
});

test('half a line from a crash counts for nothing, and the journal goes on', () => {
  const file = path.join(folder, 'cut.jsonl');
  fs.writeFileSync(file, `{"format":1}\n{"begun":"send"}\n{"done":"send","result":"${'x'.repeat(200)}`);
  const journal = new Journal(file);
  expect(journal.isDone('send')).toBe(false);
  journal.finish('send', 7);
  journal.close();
  expect(fs.readFileSync(file, 'utf8')).toMatch(/\{"begun":"send"\}\n\{"done":"send","result":7,"at":\d+\}\n$/);
});
