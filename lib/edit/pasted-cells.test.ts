import { expect, test } from 'vitest';
import { parseCells, pasteCells, tableFromCells } from './pasted-cells';

test('cells are split as a spreadsheet joins them', () => {
  expect(parseCells('a\t"two\nlines, ""quoted"""\t\r\n5" nail\t"as typed"\tz\r\n')).toEqual([
    ['a', 'two\nlines, "quoted"', null],
    ['5" nail', '"as typed"', 'z'],
  ]);
});

test('a column gets a type only if that keeps every value', () => {
  const { columns } = tableFromCells(
    parseCells('zip\tn\tn\t\tday\tvague\n00501\t-3\t0.25\t123456789012345678901\t2024-02-29\t01/02/2024\n1\t\t10'),
  );
  expect(columns.map(({ name, type }) => `${name} ${type}`)).toEqual([
    'zip VARCHAR',
    'n BIGINT',
    'n_2 DECIMAL(18,2)',
    'column_4 DECIMAL(38,0)',
    'day DATE',
    'vague VARCHAR',
  ]);
});

test('pasting past the edge grows the table', () => {
  expect(
    pasteCells(
      { columns: [{ name: 'a' }], rows: [['1'], ['2']] },
      [
        [null, 'x'],
        ['3', 'y'],
      ],
      1,
      0,
    ),
  ).toEqual({
    columns: [{ name: 'a' }, { name: 'column_2' }],
    rows: [
      ['1', null],
      [null, 'x'],
      ['3', 'y'],
    ],
  });
});
