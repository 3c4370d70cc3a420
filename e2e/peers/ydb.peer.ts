// The connector and its double could share a mistake. YDB's Python SDK cannot share it with them.
import { beforeAll, expect, test } from 'vitest';
import { read, sql, write, YdbRig } from '@/e2e/ydb/rig';
import { pythonPeer } from './tools';

/** The rows of `ydb_client.py`, by DuckDB type and as DuckDB prints them. */
const COLUMNS = {
  id: ['INTEGER', '1', '2', '3'],
  flag: ['BOOLEAN', 'true', 'false'],
  tiny: ['TINYINT', '-128', '127'],
  big: ['BIGINT', '-9223372036854775808', '3000000000'],
  unsigned: ['UBIGINT', '3000000000', '18446744073709551615'],
  ratio: ['DOUBLE', '5e-324', '-1.5'],
  amount: ['DECIMAL(22,9)', '-9999999999999.999999999', '0.000000001'],
  day: ['DATE', '1970-01-01', '2105-12-31'],
  moment: ['TIMESTAMP', '1970-01-01 00:00:00.000001', '2105-12-31 23:59:59.999999'],
  early: ['TIMESTAMP', '1969-12-31 23:59:59.999999', '1815-06-18 00:00:00'],
  span: ['INTERVAL', '-00:00:00.000001', '05:00:00'],
  label: ['VARCHAR', '', 'Рига 🙂'],
  raw: ['BLOB', '\\x00\\xFF', ''],
  guid: ['UUID', '00112233-4455-6677-8899-aabbccddeeff', '00000000-0000-0000-0000-000000000001'],
};
const ROWS = [1, 2, 3].map((place) => Object.values(COLUMNS).map((column) => column[place] ?? null));
const TYPED = Object.entries(COLUMNS).map(
  ([name, [type, ...values]]) => `unnest([${values.map((value) => `'${value}'::${type}`)}]) AS "${name}"`,
);

const rig = new YdbRig();
let sdk;
beforeAll(async () => {
  const python = await pythonPeer('ydb_client.py');
  const { host, pathname } = new URL(rig.double.url);
  sdk = (action, table) => python({ endpoint: `grpc://${host}`, database: pathname, action, table });
});

test('Millrace reads what the Python SDK wrote', async () => {
  expect(await sdk('write', 'theirs')).toEqual([]);
  expect(await rig.readBack(read('theirs'))).toEqual(ROWS);
});

test.for(['auto', 'yql'])('the Python SDK reads what Millrace wrote by method %s', async (method) => {
  await sdk('write', method);
  await rig.client.query(`UPSERT INTO ${method} (id, label) VALUES (2, "spoilt")`);
  expect(await sdk('compare', method)).toEqual(["label: 'spoilt'"]);
  await rig.succeed({ rows: sql(`SELECT ${TYPED}`), load: write(method, { mode: 'overwrite', method }) });
  expect(await sdk('compare', method)).toEqual([]);
});
