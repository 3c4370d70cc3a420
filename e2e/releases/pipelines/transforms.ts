import { documentOf, typedTable } from '@/e2e/support/workbench';
import { results, type Nodes } from './results';

const input = 'sales';
const newestFirst = [{ column: 'id', direction: 'descending', nulls: 'first' }];

const STEPS: Nodes = {
  filter: { type: 'filter', input, where: 'id >= $least AND $all' },
  sort: { type: 'sort', input, orderBy: newestFirst, limit: 2 },
  deduplicate: { type: 'deduplicate', input, keys: ['shop'], keep: 'latest', by: 'id' },
  select: { type: 'select', input, columns: [{ column: 'shop', name: 'store' }], others: 'inPlace', except: ['tags'] },
  derive: {
    type: 'derive',
    input,
    columns: [
      { name: 'taxed', expression: 'units * $rate' },
      { name: 'days', expression: 'CAST($now AS DATE) - $day' },
    ],
  },
  cast: {
    type: 'cast',
    input,
    columns: [
      { column: 'day', type: 'DATE', dateFormat: '%d.%m.%Y' },
      { column: 'price', type: 'DECIMAL(9,1)', numberFormat: '1.234,5', round: true },
    ],
  },
  split: { type: 'split', input, column: 'tags', separator: ';', into: 'columns', names: ['one', 'two'], trim: false },
  sql: { type: 'sql', inputs: { s: input }, query: 'SELECT id, range(id - 1) AS below FROM s' },
  unnest: { type: 'unnest', input: 'sql', column: 'below', keepEmpty: false },
  join: { type: 'join', left: input, right: 'sort', kind: 'left', on: [{ left: 'id', right: 'id' }], suffix: '_2' },
  union: { type: 'union', inputs: ['sort', 'select'], missing: 'null' },
  aggregate: { type: 'aggregate', input, groupBy: ['shop'], measures: [{ name: 'units', expression: 'sum(units)' }] },
  window: {
    type: 'window',
    input,
    partitionBy: ['shop'],
    orderBy: newestFirst,
    columns: [{ name: 'later', function: 'lag', column: 'id', rows: 1 }],
  },
  pivot: {
    type: 'pivot',
    input,
    groupBy: ['id'],
    column: 'shop',
    values: ['north'],
    function: 'max',
    of: 'units',
    others: 'collect',
  },
  unpivot: {
    type: 'unpivot',
    input,
    columns: ['day', 'tags'],
    nameColumn: 'field',
    valueColumn: 'text',
    keepNulls: false,
  },
  check: {
    type: 'check',
    input,
    rules: [
      { rule: 'range', columns: ['id'], min: 1, max: 2 },
      { rule: 'pattern', columns: ['shop'], pattern: '[a-z]+' },
      { rule: 'condition', condition: 'id > 0' },
    ],
  },
  // Not the reason, whose wording may change.
  rejected: { type: 'select', input: 'check.rejects', columns: [{ column: 'id' }] },
  fill: {
    type: 'fill',
    input,
    columns: [
      { column: 'units', with: 'next' },
      { column: 'tags', with: 'value', value: 'none' },
    ],
    partitionBy: ['shop'],
    orderBy: newestFirst,
  },
  replace: { type: 'replace', input, rules: [{ column: 'shop', action: 'text', find: 'th', with: 'd' }] },
};

export const TRANSFORMS = documentOf(
  {
    sales: typedTable(
      { id: 'INTEGER', shop: 'VARCHAR', units: 'INTEGER', price: 'VARCHAR', day: 'VARCHAR', tags: 'VARCHAR' },
      [
        [1, 'north', 5, '1.000,26', '31.01.2026', 'a; b'],
        [2, 'north', null, '2,5', '01.02.2026', null],
        [3, 'south', 7, '3', '02.02.2026', 'c'],
      ],
    ),
    ...STEPS,
    ...results(...Object.keys(STEPS)),
  },
  {
    name: 'Transforms',
    parameters: {
      least: { type: 'integer', default: 2 },
      all: { type: 'boolean', default: true },
      rate: { type: 'number', default: '1.19' },
      day: { type: 'date', default: '2026-01-31' },
      now: { type: 'timestamp', default: '2026-02-02T09:30:00Z' },
    },
  },
);
