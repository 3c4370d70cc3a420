import { describe, expect, test } from 'vitest';
import {
  AMOUNT,
  CASES,
  CITIES,
  CITY,
  COLUMNS,
  CONVERSIONS,
  DAY,
  NOTE,
  on,
  q,
  ROWS,
} from '@/e2e/support/transform-cases';
import { documentOf, typedTable, useWorkbench } from '@/e2e/support/workbench';

const { ask } = useWorkbench();

async function preview(node, { rows = ROWS, port = 'output', source = typedTable(COLUMNS, rows) } = {}) {
  const document = documentOf({ source, cities: CITIES, node });
  const { columns, rows: values, warnings } = await ask('preview', { document, node: 'node', port });
  return { names: columns.map(({ name }) => name), types: columns.map(({ type }) => type), values, warnings };
}
const pick = ({ names, values }, ...wanted) =>
  values.map((row) => wanted.map((name) => row[names.indexOf(name)] ?? 'NULL').join('|'));

const BY_DAY = [{ column: DAY, direction: 'descending', nulls: 'first' }];
const byCity = (settings) => on('pivot', { column: CITY, values: ['Oslo'], of: 'id', others: 'ignore', ...settings });

/** For the settings and choices that no shared case has. */
const MORE_CASES = [
  [
    'join with a suffix, unordered',
    { type: 'join', left: 'source', right: 'cities', on: [{ left: CITY, right: CITY }], suffix: '2' },
    ['id2'],
    ['47', '47', '47'],
  ],
  ['deduplicate goes by a column', on('deduplicate', { keys: [CITY], by: DAY }), ['id'], ['2', '3', '4']],
  [
    'window in falling order',
    on('window', { orderBy: BY_DAY, columns: [{ name: 'r', function: 'denseRank' }] }),
    ['id', 'r'],
    ['4|1', '1|2', '5|2', '3|3', '2|4'],
  ],
  [
    'fill within groups',
    on('fill', { columns: [{ column: NOTE, with: 'previous' }], partitionBy: [CITY] }),
    [NOTE],
    ['a, b', '', 'a, b', 'x,y,z', ' q '],
  ],
  [
    'fill in an order',
    on('fill', { columns: [{ column: DAY, with: 'next' }], orderBy: BY_DAY }),
    [DAY],
    ['2024-01-03', '2024-01-01', '2024-01-02', '2024-01-03', '2024-01-03'],
  ],
  [
    'unpivot with names',
    on('unpivot', { columns: [AMOUNT], nameColumn: 'k', valueColumn: 'v' }),
    ['k', 'v'],
    ['10.50', 'NULL', '4.25', '7.00', '4.25'].map((value) => `${AMOUNT}|${value}`),
  ],
  [
    'split at a separator, untrimmed',
    on('split', { column: NOTE, separator: 'q', names: ['a', 'b'], trim: false }),
    ['a', 'b'],
    ['a, b|NULL', '|NULL', 'NULL|NULL', 'x,y,z|NULL', ' | '],
  ],
  [
    'replace by lower case',
    on('replace', { rules: [{ column: CITY, action: 'lower' }] }),
    [CITY],
    ['oslo', 'рига', 'oslo', 'NULL', 'oslo'],
  ],
  [
    'check a least value',
    on('check', { rules: [{ rule: 'range', columns: [AMOUNT], min: 7 }] }),
    ['id'],
    ['1', '2', '4'],
  ],
];

describe.each([...CASES, ...MORE_CASES])('%s', (name, node, looked, expected) => {
  test('gives the values worked out by reading the rows', async () => {
    const found = pick(await preview(node), ...looked);
    expect(name.endsWith('unordered') ? found.sort() : found).toEqual(expected);
  });

  test('keeps its columns when there are no rows', async () => {
    const [full, empty] = [await preview(node), await preview(node, { rows: [] })];
    expect([empty.names, empty.types]).toEqual([full.names, full.types]);
    const fromCities = { 'right join, unordered': 3, 'full join, unordered': 3, 'union by name': 3 };
    expect(empty.values).toHaveLength(fromCities[name] ?? 0);
  });
});

test('an aggregate with no groups gives one row for no rows', async () => {
  const node = on('aggregate', {
    measures: [
      { name: 'n', expression: 'count(*)' },
      { name: 's', expression: 'sum(id)' },
    ],
  });
  expect((await preview(node, { rows: [] })).values).toEqual([['0', null]]);
});

test.each([
  ['count', '3'],
  ['avg', '3.0'],
  ['min', '1'],
  ['max', '5'],
])('pivot takes the %s, and can leave other values out', async (name, expected) => {
  expect(await preview(byCity({ function: name }))).toMatchObject({
    names: ['Oslo'],
    values: [[expected]],
    warnings: [],
  });
});

test('pivot stops at a value that is not listed', async () => {
  expect((await preview(byCity({ others: undefined }))).warnings).toEqual([
    expect.stringContaining('not among the listed'),
  ]);
});

test('select orders and drops the other columns as asked', async () => {
  const columns = [{ column: DAY, name: 'day' }];
  expect((await preview(on('select', { columns, others: 'after', except: ['id'] }))).names).toEqual([
    'day',
    CITY,
    AMOUNT,
    NOTE,
  ]);
  expect((await preview(on('select', { columns, others: 'inPlace' }))).names).toEqual([
    'id',
    CITY,
    AMOUNT,
    'day',
    NOTE,
  ]);
});

test('deduplicate with no keys compares whole rows, NULLs alike', async () => {
  expect(pick(await preview(on('deduplicate'), { rows: [ROWS[3], ROWS[0], ROWS[3]] }), 'id')).toEqual(['4', '1']);
});

test('unnest opens lists, maps and structs', async () => {
  const source = typedTable(
    { [CITY]: 'INTEGER[]', [NOTE]: 'MAP(VARCHAR, INTEGER)', [DAY]: 'STRUCT("a.b" INTEGER, c VARCHAR)' },
    [
      ['[1, 2]', '{k=7}', "{'a.b': 1, c: x}"],
      ['[]', '{}', null],
      [null, null, null],
    ],
  );
  const unnest = (column, settings) => preview(on('unnest', { column, ...settings }), { source });
  expect(pick(await unnest(CITY), CITY)).toEqual(['1', '2', 'NULL', 'NULL']);
  expect(pick(await unnest(CITY, { keepEmpty: false }), CITY)).toEqual(['1', '2']);
  expect(pick(await unnest(NOTE), `${NOTE}_key`, `${NOTE}_value`)).toEqual(['k|7', 'NULL|NULL', 'NULL|NULL']);
  expect(pick(await unnest(DAY), `${DAY}_a.b`, `${DAY}_c`)).toEqual(['1|x', 'NULL|NULL', 'NULL|NULL']);
  expect(pick(await unnest(DAY, { keepEmpty: false }), `${DAY}_c`)).toEqual(['x']);
  expect((await preview(on('unnest', { column: CITY }), { source: { ...source, rows: [] } })).values).toEqual([]);
});

test('unpivot falls back on text rather than round a wide number', async () => {
  const source = typedTable({ a: 'BIGINT', b: 'DOUBLE' }, [['9007199254740993', 0.5]]);
  expect(pick(await preview(on('unpivot', { columns: ['a', 'b'] }), { source }), 'value')).toEqual([
    '9007199254740993',
    '0.5',
  ]);
});

test('check sends each failing row to rejects with the first rule that it breaks', async () => {
  const rules = [
    { rule: 'notNull', columns: [DAY] },
    { rule: 'range', columns: [AMOUNT], max: 10 },
    { rule: 'pattern', columns: [CITY], pattern: '[A-Z]\\w+' },
    { rule: 'condition', condition: 'id <> 5' },
  ];
  expect(pick(await preview(on('check', { rules }), { port: 'rejects' }), 'id', 'reason')).toEqual([
    `1|Has a "${AMOUNT}" above 10`,
    `2|Has a "${CITY}" that does not match [A-Z]\\w+`,
    `4|Has no "${DAY}"`,
    '5|Has values that do not meet id <> 5',
  ]);
  expect((await preview(on('check', { rules }))).warnings).toEqual([
    expect.stringContaining(`a "${AMOUNT}" above 10 (row 1, "10.50")`),
  ]);
});

describe('change type is exact or refuses', () => {
  test.each(CONVERSIONS)('%s %s to %s with %o is %s', async (from, value, to, options, expected) => {
    const source = typedTable({ [NOTE]: from }, [[value]]);
    const node = on('cast', { columns: [{ column: NOTE, type: to, ...options }] });
    expect((await preview(node, { source })).values).toEqual(expected === 'refused' ? [] : [[expected]]);
    expect((await preview(node, { source, port: 'rejects' })).values).toHaveLength(expected === 'refused' ? 1 : 0);
  });
});

test.each([
  [on('filter', { where: 'id > 1 AND idd = 2' }), 'where', 'There is no column "idd". Did you mean "id"?', 'idd'],
  [on('filter', { where: 'id + 1' }), 'where', 'must be true or false', 'id + 1'],
  [on('filter', { where: 'id > > 1' }), 'where', 'cannot be read', '>'],
  [on('filter', { where: 'true) OR (true' }), 'where', 'cannot be read', ')'],
  [on('filter', { where: 'true; SELECT 1' }), 'where', 'exactly one'],
  [on('filter', { where: 'id = $nope' }), 'where', 'no parameter "nope"', '$nope'],
  [
    on('derive', { columns: [{ name: 'x', expression: 'id + lenght(id)' }] }),
    'columns.0.expression',
    'There is no function "lenght"',
    'lenght',
  ],
  [on('derive', { columns: [{ name: 'x', expression: `${q(DAY)} * 2` }] }), 'columns.0.expression', 'types do not fit'],
  [on('aggregate', { measures: [{ name: 'x', expression: 'id' }] }), 'measures.0.expression', 'Group by "id"'],
  [on('select', { columns: [{ column: 'id' }, { column: DAY, name: 'ID' }] }), 'columns', 'two columns called "ID"'],
  [on('cast', { columns: [{ column: 'id', type: 'INT) + (1' }] }), 'columns.0.type', 'is not a type'],
  [on('cast', { columns: [{ column: NOTE, type: 'DATE', dateFormat: '%Q' }] }), 'columns.0.dateFormat', '%Q'],
  [on('cast', { columns: [{ column: NOTE, type: 'INT', dateFormat: '%Y' }] }), 'columns.0.dateFormat', 'has no effect'],
  [
    on('cast', { columns: [{ column: 'id', type: 'text', numberFormat: '1,234.5' }] }),
    'columns.0.numberFormat',
    'has no effect',
  ],
  [on('select', { columns: [{ column: 'id' }], others: 'after', except: ['ID'] }), 'except', 'both picked and dropped'],
  [on('fill', { columns: [{ column: AMOUNT, value: '0.001' }] }), 'columns.0.value', 'holds exactly'],
  [on('check', { rules: [{ rule: 'pattern', columns: [CITY], pattern: '(' }] }), 'rules.0.pattern', 'Missing )'],
  [{ type: 'union', inputs: ['source', 'cities'], missing: 'fail' }, 'missing', `Input 2 has no column "${AMOUNT}"`],
  [{ type: 'union', inputs: ['source', 'floats'] }, undefined, 'loses digits'],
  [typedTable({ a: 'DATE' }, [['2024-01-01'], ['soon']]), 'rows.1.0', '"soon" is not a value'],
])('marks %o at once', async (node, field, message, underlined) => {
  const floats = typedTable({ [AMOUNT]: 'FLOAT' }, []);
  const { problems } = await ask('analyse', {
    document: documentOf({ source: typedTable(COLUMNS, ROWS), cities: CITIES, floats, node }),
  });
  expect(problems).toEqual([
    expect.objectContaining({ node: 'node', severity: 'error', message: expect.stringContaining(message) }),
  ]);
  const [{ span, field: at }] = problems;
  expect(at).toBe(field);
  if (underlined)
    expect(
      field
        .split('.')
        .reduce((value, key) => value[key], node)
        .slice(span.from, span.to),
    ).toBe(underlined);
});
