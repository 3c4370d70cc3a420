import { expect, test } from 'vitest';
import { readPostgresUrl } from './postgres-url';
import { connectionFromUrl } from './registry';

test.each([
  [
    'postgres://ann:p%40s+s@db:6432/shop',
    { host: 'db', port: 6432, database: 'shop', user: 'ann', password: 'p@s+s', sslMode: 'prefer' },
  ],
  ['postgresql://ann:a,b@[::1]', { host: '[::1]', port: 5432, database: 'ann', password: 'a,b' }],
  ['postgresql:///shop?host=db&password=a+b&sslmode=allow', { host: 'db', password: 'a+b', sslMode: 'prefer' }],
  ['postgresql+psycopg2://db/shop?sslrootcert=system', { database: 'shop', sslMode: 'verify-full' }],
  [
    'postgres://db/shop?ssl=true&sslrootcert=ca.pem&schema=sales',
    { sslMode: 'require', caFile: 'ca.pem', schema: 'sales' },
  ],
  [
    'jdbc:postgresql://db/shop?user=ann&password=a+b&ssl=true',
    { user: 'ann', password: 'a b', sslMode: 'verify-full' },
  ],
  [
    'jdbc:postgresql://db/?sslmode=require&ssl&currentSchema=a,b&ApplicationName=x',
    { sslMode: 'require', schema: 'a,b', applicationName: 'x' },
  ],
  ['jdbc:postgresql:shop', { host: 'localhost', database: 'shop' }],
  [
    String.raw`host=db port = 1 dbname='my shop' password='it\'s;' connect_timeout=5`,
    { host: 'db', port: 1, database: 'my shop', password: "it's;", connectTimeout: 5 },
  ],
])('reads %s', (url, config) => {
  expect(connectionFromUrl(url)).toMatchObject({ kind: 'postgres', config });
});

test.each([
  ['postgres://ann:hunter2@one:1,two:2/shop', /several hosts/],
  ['postgres://ann:12#hunter2@db/shop', /Percent-encode/],
  ['postgres://db/shop?password=a&hunter2', /unknown option/],
  ['postgres://db/shop?password=hunter2&sslmod=require', /"sslmode"/],
  ['postgres://db/shop?password=hunter2&sslmode=yes', /verify-full/],
  ['host=/run/postgresql password=hunter2', /one host/],
])('refuses %s without repeating the password', (url, message) => {
  expect(() => connectionFromUrl(url)).toThrow(message);
  expect(() => connectionFromUrl(url)).not.toThrow(/hunter2/);
});

test.each(['Server=db;Database=shop;User Id=ann', 'host=db;user=ann', 'clickhouse://db'])(
  'leaves %s to others',
  (url) => {
    expect(readPostgresUrl(url)).toBeUndefined();
  },
);
