// Each of the engine's types, beside the columns that someone might have made for it. A writer sees no other types.
import type { EndName } from './end';
import { boolean, bytes, clock, exact, float32, float64, interval, json, listOf, moment, text, uuid } from './kinds';
import type { Kind } from './kinds';

export interface ExistingColumn {
  /** DuckDB's type. Its values are given as text. */
  from: string;
  kind: Kind;
  /** The column's type in each database that has one for this case. */
  into: Partial<Record<EndName, string>>;
  /** Each arrives as it is, or as the second of a pair. */
  fits: (string | null | [given: string, found: string])[];
  /** Each with words of the reason. */
  refused?: [value: string | null, reason: string][];
}

function into(clickhouse?: string, postgres?: string, sqlserver?: string, ydb?: string): ExistingColumn['into'] {
  return { clickhouse, postgres, sqlserver, ydb };
}

function from(
  type: string,
  kind: Kind,
  into: ExistingColumn['into'],
  fits: ExistingColumn['fits'],
  ...refused: NonNullable<ExistingColumn['refused']>
): ExistingColumn {
  return { from: type, kind, into, fits, refused };
}

const INT16 = into('Int16', 'smallint', 'smallint', 'Int16');
const INT64 = into('Int64', 'bigint', 'bigint', 'Int64');
const CENTS = into('Decimal(5, 2)', 'numeric(5,2)', 'decimal(5,2)', 'Decimal(5,2)');
const FLOAT32 = into('Float32', 'real', 'real', 'Float');
const FLOAT64 = into('Float64', 'double precision', 'float', 'Double');
const DATE = into('Date32', 'date', 'date', 'Date32');
const SECONDS = into("DateTime64(0, 'America/New_York')", 'timestamp(0)', 'datetime2(0)', 'Datetime64');
const TEXT = into('String', 'text', 'nvarchar(max)', 'Utf8');

const [OUTSIDE, FRACTION, DIGITS] = ['outside', 'a fraction', 'too many digits'];
const UUID = '00112233-4455-6677-8899-aabbccddeeff';

const numbers = [
  from('BOOLEAN', exact, INT16, [
    ['true', '1'],
    ['false', '0'],
  ]),
  from(
    'BOOLEAN',
    exact,
    into('Decimal(2, 2)', 'numeric(2,2)', 'decimal(2,2)', 'Decimal(2,2)'),
    [['false', '0']],
    ['true', OUTSIDE],
  ),
  from('TINYINT', boolean, into('Bool', 'boolean', 'bit', 'Bool'), ['1', '0'], ['2', 'other than true']),
  from('SMALLINT', exact, into('UInt8', 'oid', 'tinyint', 'Uint8'), ['0', '255'], ['-1', OUTSIDE]),
  from(
    'INTEGER',
    exact,
    into('Int32', 'int NOT NULL', 'int NOT NULL', 'Int32 NOT NULL'),
    ['-2147483648'],
    [null, 'does not allow that'],
  ),
  from('BIGINT', exact, INT16, ['-32768', '32767'], ['32768', OUTSIDE], ['-32769', OUTSIDE]),
  // As a float it would print alike, and be 99,999,997,952.
  from('BIGINT', float32, FLOAT32, ['-9223372036854775808'], ['16777217', DIGITS], ['100000000000', DIGITS]),
  from('BIGINT', float64, FLOAT64, ['-9007199254740992'], ['9007199254740993', DIGITS]),
  from('UBIGINT', exact, INT64, ['9223372036854775807'], ['9223372036854775808', OUTSIDE]),
  from('HUGEINT', exact, CENTS, ['-999'], ['1000', OUTSIDE]),
  from('DECIMAL(38,18)', exact, CENTS, ['-999.99', '0.1'], ['999.995', 'more than 2'], ['-1000', OUTSIDE]),
  from('DECIMAL(9,3)', exact, INT16, ['-32768'], ['0.001', FRACTION]),
  from('DECIMAL(38,18)', float64, FLOAT64, ['0.1'], ['12345678901234567.89', DIGITS]),
  from('DECIMAL(20,5)', exact, { postgres: 'money', sqlserver: 'money' }, ['1.13'], ['0.00001', 'decimal places']),
  from('FLOAT', exact, CENTS, ['0.1', '999.99'], ['0.125', 'more than 2']),
  from('FLOAT', float64, FLOAT64, [['0.1', '0.10000000149011612']]),
  from(
    'DOUBLE',
    exact,
    INT64,
    ['9007199254740994'],
    ['0.5', FRACTION],
    ['9223372036854775808', OUTSIDE],
    ['nan', 'NaN'],
  ),
  from(
    'DOUBLE',
    float32,
    FLOAT32,
    ['0.1', '-3.4e38'],
    ['0.30000000000000004', DIGITS],
    ['1e39', 'too '],
    ['1e-50', DIGITS],
  ),
  from('VARCHAR', exact, CENTS, [['+001.500', '1.5']], ['1.005', 'more than 2'], ['1,5', 'plain'], ['', 'plain']),
  from('VARCHAR', float64, FLOAT64, ['1e-7'], ['1e-400', DIGITS], ['n/a', 'no number']),
];

const times = [
  from(
    'DATE',
    moment,
    into('DateTime', undefined, 'smalldatetime', 'Datetime'),
    ['1970-01-01'],
    ['2107-01-01', OUTSIDE],
  ),
  from('DATE', moment, into('Date', undefined, undefined, 'Date'), ['2105-12-31'], ['1969-12-31', OUTSIDE]),
  from('DATE', moment, { postgres: 'timestamptz' }, ['1582-10-10']),
  from('TIMESTAMP', moment, DATE, ['1969-12-31'], ['1969-12-31 00:00:00.000001', 'a time of day']),
  from('TIMESTAMP', moment, into('DateTime64(3)', 'timestamptz(3)', 'datetime', 'Timestamp64'), [
    '1969-12-31 23:59:59.997',
  ]),
  from('TIMESTAMP', moment, { sqlserver: 'datetime' }, ['1753-01-01'], ['2024-01-01 23:59:59.999', '0, 3 or 7']),
  // The second is in the hour that New York has twice.
  from(
    'TIMESTAMPTZ',
    moment,
    SECONDS,
    [['2024-02-29 00:00:00+05:45', '2024-02-28 18:15:00'], '2024-11-03 06:30:00'],
    ['1969-12-31 23:59:59.5', FRACTION],
  ),
  from(
    'TIMESTAMP_NS',
    moment,
    into('DateTime64(6)', 'timestamp', 'datetimeoffset(6)', 'Timestamp64'),
    ['1969-12-31 23:59:59.999999'],
    ['1969-12-31 23:59:59.9999999', 'more than 6'],
  ),
  // As a datetimeoffset is read.
  from(
    'VARCHAR',
    moment,
    SECONDS,
    [['2024-01-01 00:30:00.0000000 -00:30', '2024-01-01 01:00:00']],
    ['2024-01-01 00:00:00.0000001 +14:00', FRACTION],
    ['01/02/2024', 'no date'],
    ['2023-02-29', 'no date'],
    ['2024-01-01 12:00:00+05:99', 'no date'],
  ),
  from(
    'TIMESTAMP_NS',
    moment,
    { clickhouse: 'DateTime64(9)' },
    ['2262-04-11 23:47:16.854775806'],
    ['infinity', 'infinity'],
  ),
  from('TIME', clock, into('Time64(3)', 'time(3)', 'time(3)'), ['23:59:59.999'], ['23:59:59.9995', '3 decimals']),
  from('TIME_NS', clock, into('Time', 'time(0)', 'time(0)'), ['23:59:59'], ['00:00:00.000000001', ' a ']),
  from('TIMETZ', clock, { ...TEXT, postgres: 'timetz(0)' }, ['23:59:59+05:45']),
  from('INTERVAL', interval, into('IntervalSecond', 'interval(0)'), ['100:00:00'], ['00:00:00.5', 'second']),
  from(
    'VARCHAR',
    interval,
    { postgres: 'interval' },
    [['1.5 days 0.25 s', '36:00:00.25'], '1 mon 00:00:00.5'],
    ['1.1 years', FRACTION],
    ['0.0001 ms', FRACTION],
  ),
  from('INTERVAL', interval, { ydb: 'Interval' }, ['-100:00:00.5'], ['1 month', 'months']),
];

const others = [
  from('VARCHAR', text, { ...TEXT, clickhouse: 'LowCardinality(Nullable(String))' }, [' 😀 ', '', null]),
  from('VARCHAR', text, into('FixedString(4)', 'varchar(2)', 'nvarchar(2)'), ['éя'], ['éя ', 'more than']),
  from('VARCHAR', text, { postgres: 'char(2)', sqlserver: 'char(2)' }, [['é', 'é ']], ['abc', 'more than 2']),
  from('VARCHAR', text, { clickhouse: 'FixedString(2)' }, [['a', 'a\0']]),
  from(
    'VARCHAR',
    text,
    { sqlserver: 'varchar(9) COLLATE Cyrillic_General_CI_AS' },
    ['Рига €'],
    ['é', 'code page 1251'],
  ),
  from(
    'VARCHAR',
    uuid,
    into('UUID', 'uuid', 'uniqueidentifier', 'Uuid'),
    [UUID.toUpperCase()],
    [`${UUID}0`, 'not a UUID'],
  ),
  from('UUID', text, TEXT, [UUID]),
  from('BLOB', bytes, into('String', 'bytea', 'varbinary(2)', 'String'), ['\\xFF\\x00', '']),
  from('BLOB', bytes, into('FixedString(2)', undefined, 'binary(2)'), ['\\xFF\\x00'], ['\\xFF', 'other than 2 bytes']),
  from('BLOB', bytes, { ydb: 'Utf8' }, ['a'], ['\\xFF', 'not UTF-8']),
  from(
    'JSON',
    json,
    into('JSON', 'jsonb', undefined, 'JsonDocument'),
    ['{"a":{"a":0.1},"b":[{"a":"1e400"},{"a":"0.10000000000000000001"}]}'],
    ['{"a":1,"a":2}', 'a key twice'],
    ['{"a":[{"b":1,"\\u0062":2}]}', 'a key twice'],
  ),
  from(
    'JSON',
    json,
    { clickhouse: 'JSON', ydb: 'JsonDocument' },
    ['{"n":-9007199254740992}'],
    ['{"n":[12345678901234567.89]}', DIGITS],
    ['{"n":18446744073709551617}', DIGITS],
    ['{"n":1e-400}', DIGITS],
    ['{"n":[[1],[0.5,9007199254740993]]}', DIGITS],
  ),
  from('JSON', json, { clickhouse: 'JSON' }, ['{"a":[18446744073709551615],"b":0.5}']),
  from('JSON', json, { ydb: 'JsonDocument' }, ['4611686018427387904'], ['9007199254740993', DIGITS]),
  from('INTEGER[]', listOf(exact), into('Array(Int16)', 'smallint[]'), ['[-32768]', '[]'], ['[1,32768]', OUTSIDE]),
  from('DECIMAL(38,2)[]', listOf(exact), { ...TEXT, ydb: 'Json' }, [`[${'9'.repeat(36)}.99]`]),
  from('MAP(VARCHAR, INTEGER)', json, { ...TEXT, postgres: 'jsonb' }, [['{a=1}', '{"a":1}']]),
  from('STRUCT(a DATE)', json, { ...TEXT, postgres: 'json' }, [['{a: 2024-02-29}', '{"a":"2024-02-29"}']]),
];

export const EXISTING_COLUMNS = [...numbers, ...times, ...others];
