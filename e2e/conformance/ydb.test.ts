import { randomUUID } from 'node:crypto';
import { vi } from 'vitest';
import { TestClient } from '@/e2e/ydb/client';
import { describeConformance } from './suite';

const TYPES = {
  BIGINT: 'Int64',
  INTEGER: 'Int32',
  VARCHAR: 'Utf8',
  'DECIMAL(20,4)': 'Decimal(20,4)',
  DOUBLE: 'Double',
  BOOLEAN: 'Bool',
  DATE: 'Date',
  TIMESTAMP: 'Timestamp',
};

function changed(url, change) {
  const address = new URL(url);
  change(address);
  return address.href;
}

describeConformance({
  kind: 'ydb',
  chunksOf: (rows) => ({ batchSize: rows }),
  pushes: { order: true, aggregates: true },
  through: (url, port) =>
    changed(url, (address) => {
      address.host = `127.0.0.1:${port}`;
      // A real server names its own address, which would lead round the proxy.
      if (process.env.MILLRACE_TEST_YDB_URL) address.searchParams.set('discovery', 'false');
    }),
  withWrongSecret: (url, password) =>
    changed(url, (address) => {
      address.searchParams.delete('token');
      Object.assign(address, { username: address.username || 'loader', password });
    }),
  async witness(url) {
    const client = await TestClient.open(url);
    return {
      async create(table, shape) {
        const columns = Object.entries(shape).map(
          ([name, type], index) => `\`${name}\` ${TYPES[type]}${index ? '' : ' NOT NULL'}`,
        );
        await client.query(`CREATE TABLE ${table} (${columns}, PRIMARY KEY (id)) WITH (PARTITION_AT_KEYS = (30))`);
      },
      insert(table, shape, rows) {
        const spelled = (value, index) =>
          value && Object.values(shape)[index] === 'TIMESTAMP' ? `${value.replace(' ', 'T')}Z` : value;
        return client.insert(
          table,
          rows.map((row) => row.map(spelled)),
        );
      },
      rows: (table, shape) =>
        client.texts(`SELECT ${Object.keys(shape).map((name) => `\`${name}\``)} FROM ${table}`).catch((error) => {
          if (error.status !== 'SCHEME_ERROR') throw error;
        }),
      drop: (table) => client.query(`DROP TABLE IF EXISTS ${table}`),
      leftovers: async () => (await client.list()).filter((name) => name.includes('millrace')),
      async statements(table) {
        // A real server's record lags. Once this query is in it, so are those before.
        const mark = `SELECT "${randomUUID()}"`;
        await client.query(mark);
        return vi.waitFor(
          async () => {
            const texts = (await client.texts('SELECT QueryText FROM `.sys/query_metrics_one_minute`')).flat();
            if (!texts.includes(mark)) throw new Error('The query metrics are behind.');
            return texts.filter((text) => text?.includes(table));
          },
          { timeout: 150_000, interval: 1000 },
        );
      },
      close: async () => client.close(),
    };
  },
});
