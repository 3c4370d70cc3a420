import { clockText, decimalText, momentText, uuidText, type Cell } from '@/e2e/pairs/cell';
import type { End } from '@/e2e/pairs/end';
import { PRIMITIVES, typeText, type Type } from '@/e2e/servers/ydb/types';
import type { Value } from '@/e2e/servers/ydb/values';
import { TestClient } from '@/e2e/ydb/client';

function cellOf({ name, scale = 0 }: Type, value: Value): Cell {
  if (typeof value === 'boolean') return String(value);
  if (name === 'Uuid' && Buffer.isBuffer(value)) {
    const groups = [value.subarray(0, 4), value.subarray(4, 6), value.subarray(6, 8)];
    return uuidText(Buffer.concat([...groups.map((group) => Buffer.from(group).reverse()), value.subarray(8)]));
  }
  if (Buffer.isBuffer(value)) return PRIMITIVES[name]?.field === 'textValue' ? value.toString() : value;
  if (typeof value !== 'bigint') return value as number | null;
  if (name.startsWith('Interval')) return clockText(value * 1000n);
  const micros = PRIMITIVES[name]?.micros;
  return micros ? momentText(value * micros * 1000n) : decimalText(value, scale);
}

export async function ydb(url: string): Promise<End> {
  const client = await TestClient.open(url);
  return {
    async fill(table, columns, rows) {
      const declared = columns.map(({ name, type }) => `\`${name}\` ${type}`);
      await client.query(`CREATE TABLE ${table} (${declared.join()}, PRIMARY KEY (id))`);
      if (rows.length > 0) await client.insert(table, rows as Value[][]);
    },
    async read(table) {
      const names = (await client.describe(table)).columns.map(({ name }) => `\`${name}\``);
      const { columns, rows } = await client.query(`SELECT ${names.join()} FROM ${table} ORDER BY id`);
      return columns.map(({ name, type }, at) => ({
        name,
        type: typeText(type),
        cells: rows.map((row) => cellOf(type, row[at] ?? null)),
      }));
    },
    tables: () => client.list(),
    drop: (table) => client.query(`DROP TABLE IF EXISTS ${table}`),
    close: () => client.close(),
  };
}
