import { expect, test } from 'vitest';
import { parseSettings } from '@/lib/parse-settings';
import { declarationOf } from './registry';

const table = { connection: 'db', table: 't' };
const path = 'a.csv';
const problemsOf = (type, settings) => parseSettings(declarationOf(type).settings, settings).problems;

test.each([
  ['clickhouse.write', { ...table, mode: 'overwrite', where: 'day = today()' }, 'where'],
  ['split', { column: 'a', into: 'rows', names: ['b'] }, 'names'],
  ['check', { rules: [{ columns: ['a'] }, { rule: 'unique', columns: ['a'], min: 1 }] }, 'rules.1.min'],
  ['fill', { columns: [{ column: 'a', value: 1 }], partitionBy: ['b'] }, 'partitionBy'],
  ['fill', { columns: [{ column: 'a', value: 1 }], orderBy: [{ column: 'b' }] }, 'orderBy'],
  ['deduplicate', { by: 'a' }, 'by'],
  ['deduplicate', { keys: ['a'], by: 'a' }, 'by'],
  ['replace', { rules: [{ column: 'a', action: 'text', with: 'b' }] }, 'rules.0.find'],
  [
    'window',
    { orderBy: [{ column: 'a' }], columns: [{ name: 'b', function: 'movingAverage', column: 'a' }] },
    'columns.0.rows',
  ],
  ['file.read', { path, format: 'json', delimiter: ';' }, 'delimiter'],
  ['file.read', { path, quote: 'none', escape: 'backslash' }, 'escape'],
  ['file.read', { path, quote: 'none', emptyText: 'keep' }, 'emptyText'],
  [
    'file.read',
    { path, types: [{ column: 'a', type: 'DATE', dateOrder: 'dmy', dateFormat: '%Y' }] },
    'types.0.dateOrder',
  ],
  ['file.read', { path, changedFiles: 'skip' }, 'changedFiles'],
  ['file.read', { path, lookBack: 5 }, 'lookBack'],
  ...['clickhouse', 'postgres', 'sqlserver', 'ydb'].flatMap((kind) =>
    ['lookBack', 'lowerBound', 'upperBound'].map((name) => [`${kind}.read`, { ...table, [name]: 0 }, name]),
  ),
])('%s refuses what has no effect in %j', (type, settings, field) => {
  expect(problemsOf(type, settings).map((problem) => problem.field)).toEqual([field]);
});

test('a hidden setting may have its default, and one for a format that is still open may be given', () => {
  expect(problemsOf('split', { column: 'a', into: 'rows', names: [] })).toEqual([]);
  expect(problemsOf('file.read', { path, sheet: 'Sales' })).toEqual([]);
});
