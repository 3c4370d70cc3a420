// What each transform gives for a few rows, worked out by reading them. Both engines are held to it.
import { typedTable } from './workbench';

// Every column has a name that breaks careless quoting.
export const [CITY, AMOUNT, DAY, NOTE] = ['город "x"', "it's a.b", 'order day', '備考'];
export const q = (name: string) => `"${name.replaceAll('"', '""')}"`;
export const COLUMNS = {
  id: 'INTEGER',
  [CITY]: 'VARCHAR',
  [AMOUNT]: 'DECIMAL(10,2)',
  [DAY]: 'DATE',
  [NOTE]: 'VARCHAR',
};
export const ROWS = [
  [1, 'Oslo', '10.50', '2024-01-03', 'a, b'],
  [2, 'Рига', null, '2024-01-01', ''],
  [3, 'Oslo', '4.25', '2024-01-02', null],
  [4, null, '7.00', null, 'x,y,z'],
  [5, 'Oslo', '4.25', '2024-01-03', ' q '],
];
export const CITIES = typedTable({ [CITY]: 'VARCHAR', id: 'INTEGER' }, [
  ['Oslo', 47],
  ['Bern', 41],
  [null, 0],
]);

export const on = (type: string, settings: object = {}) => ({ type, input: 'source', ...settings });
const join = (kind: string) => ({
  type: 'join',
  left: 'source',
  right: 'cities',
  kind,
  on: [{ left: CITY, right: CITY }],
});

// Name, node, the columns looked at, and their values. Unless it ends in "unordered", the order counts too.
export const CASES: [string, { type: string; [setting: string]: unknown }, string[], string[]][] = [
  ['filter drops NULL conditions', on('filter', { where: `${q(AMOUNT)} < 8 -- cheap` }), ['id'], ['3', '4', '5']],
  ['filter on a window', on('filter', { where: 'row_number() OVER (ORDER BY id DESC) = 1' }), ['id'], ['5']],
  [
    'derive sees earlier formulas',
    on('derive', {
      columns: [
        { name: 'id', expression: 'id * 10' },
        { name: 'n.e w', expression: `id + ${q(AMOUNT)}` },
      ],
    }),
    ['id', 'n.e w'],
    ['10|20.50', '20|NULL', '30|34.25', '40|47.00', '50|54.25'],
  ],
  [
    'division by zero is NULL',
    on('derive', { columns: [{ name: 'x', expression: '1 / (id - 1)' }] }),
    ['x'],
    ['NULL', '1.0', '0.5', '0.3333333333333333', '0.25'],
  ],
  [
    'aggregate, unordered',
    on('aggregate', {
      groupBy: [CITY],
      measures: [
        { name: 'to"tal', expression: `sum(${q(AMOUNT)})` },
        { name: 'n', expression: 'count(*)' },
      ],
    }),
    [CITY, 'to"tal', 'n'],
    ['NULL|7.00|1', 'Oslo|19.00|3', 'Рига|NULL|1'],
  ],
  ['inner join, unordered', join('inner'), ['id', 'id_right'], ['1|47', '3|47', '5|47']],
  ['left join, unordered', join('left'), ['id', 'id_right'], ['1|47', '2|NULL', '3|47', '4|NULL', '5|47']],
  ['right join, unordered', join('right'), ['id', CITY], ['1|Oslo', '3|Oslo', '5|Oslo', 'NULL|Bern', 'NULL|NULL']],
  [
    'full join, unordered',
    join('full'),
    ['id', CITY],
    ['1|Oslo', '2|Рига', '3|Oslo', '4|NULL', '5|Oslo', 'NULL|Bern', 'NULL|NULL'],
  ],
  ['semi join, unordered', join('semi'), ['id'], ['1', '3', '5']],
  ['anti join, unordered', join('anti'), ['id'], ['2', '4']],
  [
    'sql',
    {
      type: 'sql',
      inputs: { 'my rows': 'source' },
      query: `WITH t AS (FROM "my rows") SELECT id FROM t WHERE ${q(NOTE)} = ''; -- done`,
    },
    ['id'],
    ['2'],
  ],
  [
    'select renames',
    on('select', {
      columns: [
        { column: NOTE, name: 'id' },
        { column: 'id', name: NOTE },
      ],
    }),
    [NOTE, 'id'],
    ['1|a, b', '2|', '3|NULL', '4|x,y,z', '5| q '],
  ],
  [
    'union by name',
    { type: 'union', inputs: ['source', 'cities'] },
    ['id', DAY],
    ['1|2024-01-03', '2|2024-01-01', '3|2024-01-02', '4|NULL', '5|2024-01-03', '47|NULL', '41|NULL', '0|NULL'],
  ],
  [
    'sort',
    on('sort', { orderBy: [{ column: AMOUNT }, { column: 'id', direction: 'descending' }] }),
    ['id'],
    ['5', '3', '4', '1', '2'],
  ],
  [
    'sort and limit',
    on('sort', { orderBy: [{ column: AMOUNT, direction: 'descending', nulls: 'first' }], limit: 2 }),
    ['id'],
    ['2', '1'],
  ],
  ['deduplicate keeps the first', on('deduplicate', { keys: [CITY] }), ['id'], ['1', '2', '4']],
  [
    'deduplicate keeps the latest',
    on('deduplicate', { keys: [CITY], keep: 'latest', by: DAY }),
    ['id'],
    ['2', '4', '5'],
  ],
  [
    'window',
    on('window', {
      partitionBy: [CITY],
      orderBy: [{ column: DAY }],
      columns: [
        { name: 'r', function: 'rank' },
        { name: 'n', function: 'rowNumber' },
        { name: 't', function: 'runningTotal', column: AMOUNT },
        { name: 'l', function: 'lag', column: 'id' },
        { name: 'e', function: 'lead', column: 'id', rows: 2 },
        { name: 'm', function: 'movingAverage', column: 'id', rows: 2 },
        { name: 'g', function: 'groupTotal', column: 'id' },
      ],
    }),
    ['id', 'r', 'n', 't', 'l', 'e', 'm', 'g'],
    [
      '3|1|1|4.25|NULL|5|3.0|9',
      '1|2|2|14.75|3|NULL|2.0|9',
      '5|2|3|19.00|1|NULL|3.0|9',
      '2|1|1|NULL|NULL|NULL|2.0|2',
      '4|1|1|7.00|NULL|NULL|4.0|4',
    ],
  ],
  [
    'pivot',
    on('pivot', { groupBy: [DAY], column: CITY, values: ['Oslo', null], of: AMOUNT, others: 'collect' }),
    [DAY, 'Oslo', 'NULL', 'other'],
    ['2024-01-01|NULL|NULL|NULL', '2024-01-02|4.25|NULL|NULL', '2024-01-03|14.75|NULL|NULL', 'NULL|NULL|7.00|NULL'],
  ],
  [
    'unpivot',
    on('unpivot', { columns: ['id', AMOUNT], keepNulls: false }),
    ['name', 'value'],
    [
      'id|1.00',
      `${AMOUNT}|10.50`,
      'id|2.00',
      'id|3.00',
      `${AMOUNT}|4.25`,
      'id|4.00',
      `${AMOUNT}|7.00`,
      'id|5.00',
      `${AMOUNT}|4.25`,
    ],
  ],
  [
    'split into columns',
    on('split', { column: NOTE, names: ['a b', 'rest'] }),
    ['a b', 'rest'],
    ['a|b', '|NULL', 'NULL|NULL', 'x|y,z', 'q|NULL'],
  ],
  [
    'split into rows',
    on('split', { column: NOTE, into: 'rows' }),
    ['id', NOTE],
    ['1|a', '1|b', '2|', '3|NULL', '4|x', '4|y', '4|z', '5|q'],
  ],
  [
    'fill',
    on('fill', {
      columns: [
        { column: AMOUNT, value: '0.1' },
        { column: CITY, with: 'previous' },
        { column: DAY, with: 'next' },
      ],
    }),
    [AMOUNT, CITY, DAY],
    [
      '10.50|Oslo|2024-01-03',
      '0.10|Рига|2024-01-01',
      '4.25|Oslo|2024-01-02',
      '7.00|Oslo|2024-01-03',
      '4.25|Oslo|2024-01-03',
    ],
  ],
  [
    'replace',
    on('replace', {
      rules: [
        { column: NOTE, action: 'trim' },
        { column: NOTE, action: 'null', find: '' },
        { column: NOTE, action: 'pattern', find: ',\\s*', with: "'" },
        { column: CITY, action: 'upper' },
        { column: CITY, action: 'text', find: 'S', with: '$' },
        { column: AMOUNT, find: 4.25, with: 1 },
      ],
    }),
    [NOTE, CITY, AMOUNT],
    ["a'b|O$LO|10.50", 'NULL|РИГА|NULL', 'NULL|O$LO|1.00', "x'y'z|NULL|7.00", 'q|O$LO|1.00'],
  ],
  [
    'change type',
    on('cast', {
      columns: [
        { column: AMOUNT, type: 'bigint', round: true },
        { column: DAY, type: 'text', dateFormat: '%d.%m.%y' },
      ],
    }),
    [AMOUNT, DAY],
    ['11|03.01.24', 'NULL|01.01.24', '4|02.01.24', '7|NULL', '4|03.01.24'],
  ],
  [
    'check',
    on('check', { rules: [{ columns: [CITY] }, { rule: 'unique', columns: [AMOUNT] }] }),
    ['id'],
    ['1', '2', '3'],
  ],
];

/** A type, a value, the type it is to become, the options, and the result. */
export const CONVERSIONS: [string, string, string, object, string | null][] = [
  ['VARCHAR', '12345678901234567.89', 'DECIMAL(20,2)', {}, '12345678901234567.89'],
  ['VARCHAR', '12345678901234567.89', 'DOUBLE', {}, 'refused'],
  ['VARCHAR', '0.1', 'DOUBLE', {}, '0.1'],
  ['VARCHAR', '1.5', 'INTEGER', {}, 'refused'],
  ['VARCHAR', ' 1.0 ', 'INTEGER', {}, '1'],
  ['VARCHAR', '1e3', 'INTEGER', {}, '1000'],
  ['VARCHAR', '0.004', 'DECIMAL(5,2)', {}, 'refused'],
  ['VARCHAR', '300', 'TINYINT', { round: true }, 'refused'],
  ['VARCHAR', '  ', 'INTEGER', {}, null],
  ['VARCHAR', '1.234,50', 'DECIMAL(9,2)', { numberFormat: '1.234,5' }, '1234.50'],
  ['VARCHAR', '1.5', 'DECIMAL(9,2)', { numberFormat: '1.234,5' }, 'refused'],
  ['VARCHAR', '-1\u00a0234,5', 'DOUBLE', { numberFormat: '1 234,5' }, '-1234.5'],
  ['VARCHAR', '1 234.5', 'DOUBLE', { numberFormat: '1 234.5' }, '1234.5'],
  ['VARCHAR', '1,234.5', 'DOUBLE', { numberFormat: '1,234.5' }, '1234.5'],
  ['VARCHAR', "1'234.5", 'DOUBLE', { numberFormat: "1'234.5" }, '1234.5'],
  ['VARCHAR', '02/01/2024', 'DATE', { dateFormat: '%d/%m/%Y' }, '2024-01-02'],
  ['VARCHAR', '31/02/2024', 'DATE', { dateFormat: '%d/%m/%Y' }, 'refused'],
  ['VARCHAR', '2024-01-02 10:00:00', 'DATE', {}, 'refused'],
  ['VARCHAR', '2024-01-02 10:00:00', 'DATE', { round: true }, '2024-01-02'],
  ['VARCHAR', '2024-01-02 10:00:00+02', 'TIMESTAMP', {}, '2024-01-02 08:00:00'],
  ['VARCHAR', '2024-01-02 10:00:00.1234567', 'TIMESTAMP', {}, 'refused'],
  ['VARCHAR', '2024-01-02 10:00:00.1234567', 'TIMESTAMP_NS', {}, '2024-01-02 10:00:00.1234567'],
  ['VARCHAR', 'maybe', 'BOOLEAN', {}, 'refused'],
  ['VARCHAR', '[1, x]', 'INTEGER[]', {}, 'refused'],
  ['BIGINT', '9007199254740993', 'DOUBLE', {}, 'refused'],
  ['INTEGER', '2', 'BOOLEAN', {}, 'refused'],
  ['DOUBLE', '1.13', 'DECIMAL(9,2)', {}, '1.13'],
  ['DOUBLE', '1e20', 'HUGEINT', {}, '100000000000000000000'],
  ['DECIMAL(9,3)', '1.235', 'DECIMAL(9,2)', {}, 'refused'],
  ['TIMESTAMP', '2024-01-02 00:00:01', 'DATE', {}, 'refused'],
];
