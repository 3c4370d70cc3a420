import { expect, test } from 'vitest';
import { connectionFromUrl } from './registry';

test.each([
  ['jdbc:ch://localhost:8123/default', { host: 'localhost', port: 8123, database: 'default', user: 'default' }],
  ['jdbc:clickhouse://db:8123/shop?user=ann&password=p%40s', { database: 'shop', user: 'ann', password: 'p@s' }],
  ['jdbc:ch:https://db/shop?sslmode=NONE', { tls: true, port: 8443, verifyCertificate: false }],
  ['jdbc:ch://db?ssl=true&compress=0&socket_timeout=5000', { tls: true, compression: 'none', timeout: 5 }],
  ['https://ann:pw@db:443', { tls: true, port: 443, user: 'ann', password: 'pw' }],
  ['clickhouse://db?ca=PEM', { tls: true, ca: 'PEM' }],
])('reads %s', (url, config) => {
  expect(connectionFromUrl(url)).toMatchObject({ kind: 'clickhouse', config });
});

test.each([
  ['clickhouse://ann:12#hunter2@db/shop', /Percent-encode/],
  ['clickhouse://db?password=hunter2&compresion=zstd', /"compression"/],
  ['clickhouse://db?password=hunter2&sslmode=require', /strict or none/],
])('refuses %s without repeating the password', (url, message) => {
  expect(() => connectionFromUrl(url)).toThrow(message);
  expect(() => connectionFromUrl(url)).not.toThrow(/hunter2/);
});
