import { randomUUID } from 'node:crypto';
import { expect, vi } from 'vitest';
import { TestClient } from '@/e2e/ydb/client';
import { labelled } from './rig';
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

async function withClient(url, use) {
  const client = await TestClient.open(url);
  try {
    return await use(client);
  } finally {
    client.close();
  }
}

/** Runs the statements one by one, with the table's name for each `%`. */
const running =
  (...statements) =>
  (url, table) =>
    withClient(url, async (client) => {
      for (const statement of statements) await client.query(statement.replaceAll('%', table));
    });

const recreating = (definition) => running('DROP TABLE %', `CREATE TABLE % ${definition}`);
const PLAIN = '(id Int64 NOT NULL, label Utf8, PRIMARY KEY (id))';
const FILL = 'UPSERT INTO % (id, label) VALUES (1, "other 1"), (40, "other 40")';
const OTHER = [...labelled('other', 1, 1), ...labelled('other', 40, 40)];

const [before, loaded] = [labelled('old', 1, 20), labelled('new', 11, 50)];
const MODES = [
  { mode: 'overwrite', before, after: loaded },
  { mode: 'append', before, after: [...labelled('old', 1, 10), ...loaded], direct: true },
];
const CHANGES = [
  {
    name: 'a column gets another type',
    apply: running('ALTER TABLE % DROP COLUMN label', 'ALTER TABLE % ADD COLUMN label Int32'),
    stops: /"label" became Int32/,
  },
  {
    name: 'the key changes',
    apply: recreating('(id Int64 NOT NULL, label Utf8, PRIMARY KEY (label, id))'),
    stops: /its key became \(label, id\)/,
  },
  { name: 'it becomes a column table', apply: recreating(`${PLAIN} WITH (STORE = COLUMN)`), stops: /a column table/ },
  {
    name: 'a synchronous index is added',
    apply: running('ALTER TABLE % ADD INDEX late GLOBAL ON (label)'),
    stops: /the index "late"/,
  },
  { name: 'it is dropped', apply: running('DROP TABLE %'), stops: /it was dropped/ },
  {
    name: 'a nullable column is added',
    apply: running('ALTER TABLE % ADD COLUMN note Utf8'),
    async check(url, table) {
      const { columns } = await withClient(url, (client) => client.describe(table));
      expect(columns.map(({ name }) => name)).toEqual(['id', 'label', 'note']);
    },
  },
];

describeConformance({
  kind: 'ydb',
  faultModes: ['append', 'overwrite'],
  chunksOf: (rows) => ({ batchSize: rows }),
  pushes: { order: true, aggregates: true },
  impatient: { search: { timeout: '1' } },
  targetChanges: MODES.flatMap((mode) => CHANGES.map((change) => ({ ...mode, ...change }))),
  sourceChanges: [
    {
      name: 'is swapped',
      apply: running(
        `CREATE TABLE %_next ${PLAIN}`,
        FILL.replace('%', '%_next'),
        'DROP TABLE %',
        'ALTER TABLE %_next RENAME TO %',
      ),
      after: OTHER,
    },
    {
      name: 'is dropped and made again',
      apply: running('DROP TABLE %', `CREATE TABLE % ${PLAIN}`, FILL),
      after: OTHER,
    },
    { name: 'is emptied', apply: running('DELETE FROM %'), after: [] },
    {
      name: 'gets a column of another type',
      apply: running('ALTER TABLE % DROP COLUMN label', 'ALTER TABLE % ADD COLUMN label Int32'),
      after: labelled('old', 1, 40).map(([id]) => [id, null]),
    },
  ],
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
