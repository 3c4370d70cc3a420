import { afterAll, expect, test } from 'vitest';
import { makeWorkbook, row, STYLE, type WorkbookOptions } from './make-workbook';
import { openWorkspace } from './workspace';

const workspace = await openWorkspace();
afterAll(workspace.close);
const styled = (style: number, value: number | string) => `<c s="${style}"><v>${value}</v></c>`;
const sheet = async (rows: string, options?: WorkbookOptions) =>
  workspace.readAs('xlsx', await makeWorkbook({ One: rows }, options));

test.each<[string, (string | number)[], string, (string | null)[]]>([
  ['dates', [45_351, 61, 1].map((day) => styled(STYLE.date, day)), 'DATE', ['2024-02-29', '1900-03-01', '1900-01-01']],
  ['timestamps', [styled(STYLE.timestamp, 45_351.395833333336)], 'TIMESTAMP', ['2024-02-29 09:30:00']],
  ['a time hidden by a date format', [styled(STYLE.date, 45_351.5)], 'TIMESTAMP', ['2024-02-29 12:00:00']],
  ['times', [styled(STYLE.time, 0.75)], 'TIME', ['18:00:00']],
  ['durations', [styled(STYLE.duration, 1.5)], 'VARCHAR', ['36:00:00']],
  ['money', [styled(STYLE.money, '1.1000000000000001'), 19.99], 'DECIMAL(18,2)', ['1.10', '19.99']],
  ['three decimals', [1.234], 'DECIMAL(18,3)', ['1.234']],
  ['small numbers', [styled(0, '1.0000000000000001E-5'), styled(0, '1E-10')], 'DOUBLE', ['1e-05', '1e-10']],
  ['postcodes', [styled(STYLE.postcode, 501)], 'VARCHAR', ['00501']],
  ['numbers as text', ['12', '1.234,5'], 'DECIMAL(18,1)', ['12.0', '1234.5']],
  ['dates as text', ['13/02/2024'], 'DATE', ['2024-02-13']],
  ['numbers, and text in another format', [1.234, '1,5'], 'VARCHAR', ['1.234', '1,5']],
  ['numbers and a code', [1, '12E3'], 'VARCHAR', ['1', '12E3']],
  ['truth values', ['<c t="b"><v>1</v></c>', '<c t="b"><v>0</v></c>'], 'BOOLEAN', ['true', 'false']],
  ['formulas', ['<c><f>1+2</f><v>3</v></c>', '<c t="str"><f>""</f><v></v></c>'], 'BIGINT', ['3', null]],
  ['an error', [1, '<c t="e"><f>1/0</f><v>#DIV/0!</v></c>'], 'VARCHAR', ['1', '#DIV/0!']],
])('a column of %s', async (_, cells, type, values) => {
  const { types, rows } = await sheet(row('k', 'v') + cells.map((cell) => row('x', cell)).join(''));
  expect([types.v, rows.map(([, value]) => value)]).toEqual([type, values]);
});

const mixed = async (cells, settings = {}) => {
  const workbook = await makeWorkbook({ One: row('k', 'v') + cells.map((cell) => row('x', cell)).join('') });
  const { rows, source } = await workspace.readAs('xlsx', workbook, settings);
  return { values: rows.map(([, value]) => value), warnings: source.warnings?.join() };
};
const pinned = (type, more = {}) => ({ types: [{ column: 'v', type, ...more }] });

test.each([
  [{ numberFormat: '1,234.5' }, [1.234, '1,234'], ['1.234', '1234.000']],
  [{ numberFormat: '1.234,5' }, [1.234, '1.234', '1,5'], ['1.234', '1234.000', '1.500']],
  [{ numberFormat: '1.234,5' }, [1.5e-7, 2.5], ['1.5e-07', '2.5']],
  [pinned('numeric(9,3)', { numberFormat: '1 234,5' }), [1.234, '1 234,5'], ['1.234', '1234.500']],
  [{ numberFormat: '1.234,5', ...pinned('text') }, [1.234, '1,5'], ['1.234', '1,5']],
])('with %j, numbers and text in one column are each read as what they are', async (settings, cells, values) => {
  expect((await mixed(cells, settings)).values).toEqual(values);
});

test('the format of text among numbers is never guessed', async () => {
  expect((await mixed([1.5, '1,234.50'])).warnings).toContain('text such as "1,234.50". Set "numberFormat"');
  expect((await mixed([...Array(6000).fill(1.5), '1,234'])).values.slice(-2)).toEqual(['1.5', '1,234']);
  await expect(mixed([1.5, '1,234'], pinned('DECIMAL(9,3)'))).rejects.toThrow('row 3, column "v"');
});

test('dates may count from 1904', async () => {
  expect((await sheet(row('v') + row(styled(STYLE.date, 43_889)), { from1904: true })).rows).toEqual([['2024-02-29']]);
});

test('shared text is joined from its runs, without its pronunciation', async () => {
  const strings = ['<t>v</t>', '<r><t>a &amp; </t></r><r><t>b_x000D_</t></r><rPh><t>no</t></rPh>'];
  const shared = (index: number) => row(`<c t="s"><v>${index}</v></c>`);
  expect((await sheet(shared(0) + shared(1), { strings })).rows).toEqual([['a & b\r']]);
});

test('shared text that does not fit in memory is found on disk', async () => {
  const strings = Array.from({ length: 300 }, (_, index) => `<t>${'x'.repeat(30_000)}é${index}</t>`);
  const { rows } = await sheet(row('v') + [299, 0, 290].map((index) => row(`<c t="s"><v>${index}</v></c>`)).join(''), {
    strings,
  });
  expect(rows.map(([text]) => text?.slice(30_000))).toEqual(['é299', 'é0', 'é290']);
});

test('a table may stand under a title, away from the corner, with gaps', async () => {
  const text = (at: string, value: string) => `<c r="${at}" t="inlineStr"><is><t>${value}</t></is></c>`;
  const { names, rows } = await sheet(`<row r="1">${text('A1', 'Report')}</row>
    <row r="3">${text('B3', 'id')}${text('C3', 'name')}</row><row r="4"><c r="B4"><v>1</v></c></row>
    <row r="7"><c r="B7"><v>2</v></c>${text('C7', 'b')}<c r="F7" s="1"/></row><row r="900"><c r="A900" s="1"/></row>`);
  expect([names, rows]).toEqual([
    ['id', 'name'],
    [
      ['1', null],
      ['2', 'b'],
    ],
  ]);
});

test('the first visible sheet with rows is read, unless one is named', async () => {
  const sheets = {
    Secret: row('s', 't'),
    Blank: '',
    Cover: row('Report'),
    Sales: row('a') + row(1),
    Costs: row('b') + row(2),
  };
  const path = workspace.save('sheets.xlsx', await makeWorkbook(sheets, { hidden: 'Secret' }));
  const { names, source } = await workspace.read(path);
  expect([names, source.warnings]).toEqual([
    ['a'],
    ['Only the sheet "Sales" of "sheets.xlsx" is read. Set "sheet" for "Costs".'],
  ]);
  expect((await workspace.read(path, { sheet: 'costs' })).rows).toEqual([['2']]);
  await expect(workspace.read(path, { sheet: 'Cost' })).rejects.toThrow('has no sheet "Cost". Did you mean "Costs"?');
});

test('a formula that was never worked out is a bad row', async () => {
  await expect(sheet(row('a') + row('<c><f>1+2</f></c>'))).rejects.toThrow(
    '"in.xlsx", row 2: the formula in A2 has no saved value.',
  );
});

test('a workbook that is cut short is refused', async () => {
  const whole = await makeWorkbook({ One: row('a') });
  await expect(workspace.readAs('xlsx', whole.subarray(0, -30))).rejects.toThrow('"in.xlsx" is damaged');
});
