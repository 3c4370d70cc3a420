import { expect, test } from 'vitest';
import { refusalOf } from './host-guard';

const onLoopback = (headers) => refusalOf({ host: 'localhost:3000', ...headers }, '127.0.0.1', ['']);

test.each(['localhost:3000', 'LOCALHOST', '127.0.0.1:8080', '[::1]:3000'])('answers to %s', (host) => {
  expect(onLoopback({ host, origin: `http://${host}` })).toBeUndefined();
});

test.each([
  undefined,
  '',
  'other.test',
  'localhost.other.test',
  '127.0.0.1.other.test',
  'other.test@localhost',
  '192.0.2.1',
])('on loopback, refuses the host %s', (host) => {
  expect(onLoopback({ host })).toContain('host name');
});

test.each(['null', 'http://other.test', 'http://localhost:3001', 'http://localhost:3000.other.test'])(
  'refuses the origin %s',
  (origin) => {
    expect(onLoopback({ origin })).toContain('another site');
  },
);

test('another site may link to a page, but not embed anything', () => {
  expect(onLoopback({ 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' })).toBeUndefined();
  expect(onLoopback({ 'sec-fetch-site': 'same-site', 'sec-fetch-dest': 'script' })).toContain('another site');
});

test('on other addresses, answers to addresses and to listed names only', () => {
  const refused = (host) => refusalOf({ host }, '0.0.0.0', ['data.test']) !== undefined;
  expect(['192.0.2.1:3000', 'data.test', 'other.test'].map(refused)).toEqual([false, false, true]);
});
