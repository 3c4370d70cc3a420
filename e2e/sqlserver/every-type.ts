/**
 * Each type with values at its edges, as SQL Server's documentation gives them: in T-SQL's spelling, which is also how
 * CONVERT prints them.
 */
const EVERY_TYPE: [type: string, ...values: string[]][] = [
  ['bit', '0', '1'],
  ['tinyint', '0', '255'],
  ['smallint', '-32768', '32767'],
  ['int', '-2147483648', '2147483647'],
  ['bigint', '-9223372036854775808', '9223372036854775807'],
  ['decimal(9,2)', '-9999999.99', '0.01'],
  ['decimal(19,4)', '-999999999999999.9999', '1.1300'],
  ['numeric(28,0)', '-9999999999999999999999999999', '18446744073709551616'],
  ['decimal(38,18)', '-99999999999999999999.999999999999999999', '1.100000000000000000'],
  ['money', '-922337203685477.5808', '922337203685477.5807'],
  ['smallmoney', '-214748.3648', '214748.3647'],
  ['date', '0001-01-01', '9999-12-31'],
  ['time(0)', '00:00:00', '23:59:59'],
  ['time(3)', '00:00:00.001', '23:59:59.999'],
  ['time(7)', '00:00:00.0000001', '23:59:59.9999999'],
  ['smalldatetime', '1900-01-01 00:00:00.000', '2079-06-06 23:59:00.000'],
  ['datetime', '1753-01-01 00:00:00.003', '9999-12-31 23:59:59.997'],
  ['datetime2(0)', '0001-01-01 00:00:00', '9999-12-31 23:59:59'],
  ['datetime2(6)', '1969-12-31 23:59:59.999999', '9999-12-31 23:59:59.999999'],
  ['datetime2(7)', '0001-01-01 00:00:00.0000001', '9999-12-31 23:59:59.9999999'],
  ['datetimeoffset(7)', '0001-01-01 00:00:00.0000001 -14:00', '9999-12-31 23:59:59.9999999 +14:00'],
  ['datetimeoffset(2)', '2024-01-01 00:30:00.25 +05:45', '1969-12-31 23:30:00.00 -00:30'],
  ['uniqueidentifier', '00112233-4455-6677-8899-AABBCCDDEEFF', 'FFFFFFFF-0000-FFFF-0000-000000000001'],
  ['char(4)', 'é€  ', 'abcd'],
  ['varchar(10) COLLATE Cyrillic_General_CI_AS', '', 'Привет '],
  ['varchar(10) COLLATE Japanese_CI_AS', '日本語', 'ｶﾅ'],
  ['varchar(10) COLLATE Latin1_General_100_CI_AS_SC_UTF8', '😀é', 'Łódź'],
  ['varchar(max)', '', 'café '.repeat(4000)],
  ['nchar(3)', '数据 ', '😀x'],
  ['nvarchar(3) COLLATE Latin1_General_CS_AS', 'a', 'A'],
  ['nvarchar(4000)', "it's", 'я'.repeat(4000)],
  ['nvarchar(max)', '', '😀'.repeat(20_000)],
  ['binary(2)', '0x0000', '0xFF80'],
  ['varbinary(8)', '0x', '0x00FF00'],
  ['varbinary(max)', '0x', `0x${'00C3FF'.repeat(9000)}`],
  ['xml', '<a b="1">é</a>', '<empty/>'],
];

const literalOf = (type: string, value: string) =>
  type.includes('binary') ? value : `N'${value.replaceAll("'", "''")}'`;

/** Has the server print a column's values in the spelling above. */
function printed(type: string, column: string): string {
  const style = type.includes('money') ? 2 : type.includes('binary') ? 1 : /date|time/.test(type) ? 121 : 0;
  return `CONVERT(nvarchar(max), ${column}, ${style})`;
}

const COLUMNS = EVERY_TYPE.map(([type], index) => `c${index} ${type} NULL`).join(', ');

/** A key, then each type's first value, its second, and NULL. */
export const EVERY_ROW = [1, 2, 3].map((id) => [String(id), ...EVERY_TYPE.map((entry) => entry[id] ?? null)]);
export const createEveryType = (table: string) => `CREATE TABLE ${table} (id int NOT NULL, ${COLUMNS})`;
export const fillEveryType = (table: string) =>
  EVERY_ROW.map(([id, ...values]) => {
    const literals = values.map((value, index) =>
      value === null ? 'NULL' : literalOf(EVERY_TYPE[index]?.[0] ?? '', value),
    );
    return `INSERT INTO ${table} VALUES (${id}, ${literals.join(', ')})`;
  }).join(';\n');
export const printEveryType = (table: string) =>
  `SELECT ${printed('int', 'id')}, ${EVERY_TYPE.map(([type], index) => printed(type, `c${index}`)).join(', ')} FROM ${table} ORDER BY id`;
