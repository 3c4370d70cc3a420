import { expect, test } from 'vitest';
import { declarationOf } from '@/lib/nodes/registry';
import { withLabels, withTitles } from './named-settings';

test.each([
  ['Set "skipLines" to 2, or "skipFooter".', 'Set “Lines above the table” to 2, or “Rows below the table”.'],
  ['Set "shortRows" to "fill".', 'Set “Rows with too few fields” to “Are filled with NULL”.'],
  ['Set "onlyNewFiles" to false.', expect.stringMatching(/^Set “[^"]+” to off\.$/)],
  ['Remove the pin in "types", or set "format".', 'Remove the pin in “Pinned types”, or set “Format”.'],
])('%s', (message, shown) => {
  expect(withTitles(message, declarationOf('file.read'))).toEqual(shown);
});

test.each([
  '2 rows have a bad value in "format".',
  'There is no column "firstYear".',
  'Set "other" to 1.',
  '"skiplines" is not a setting. Did you mean "skipLines"?',
])('%s stays as it is', (message) => {
  expect(withTitles(message, declarationOf('file.read'))).toBe(message);
});

test("an input is called by its label, and a user's text is left alone", () => {
  const labels = { name: 'Name', folders: 'Full path' };
  expect(withLabels('"name" is missing. "folders.2" is missing. "constructor" is not "name".', labels)).toBe(
    'Name is missing. Full path is missing. "constructor" is not "name".',
  );
});
