import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { parquetMetadata, parquetReadObjects, parquetSchema, type SchemaElement, type SchemaTree } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { clockText, DAY, decimalText, momentText, uuidText, type Cell } from '@/e2e/pairs/cell';
import type { Format } from './files';

function literal(value: unknown): string {
  if (value === null) return 'NULL';
  if (Buffer.isBuffer(value)) return `unhex('${value.toString('hex')}')`;
  if (Array.isArray(value)) return `[${value.map(literal).join()}]`;
  if (typeof value === 'object') return (value as { sql: string }).sql;
  return `decode(${literal(Buffer.from(Object.is(value, -0) ? '-0.0' : String(value)))})`;
}

/** `TIMESTAMP(NANOS)`, `DECIMAL(9,2)`, `UINT_8`, `DOUBLE`. */
function typeOf({ type, converted_type: converted, logical_type: logical, precision, scale }: SchemaElement): string {
  if (logical && 'unit' in logical) return `${logical.type}(${logical.unit}${logical.isAdjustedToUTC ? ', UTC' : ''})`;
  return converted === 'DECIMAL' ? `DECIMAL(${precision},${scale})` : (converted ?? logical?.type ?? type ?? 'STRUCT');
}

function leafOf(element: SchemaElement, value: Uint8Array | bigint | number | boolean): Cell {
  const type = typeOf(element);
  if (/^(FLOAT|DOUBLE)/.test(type)) return value as number;
  if (typeof value === 'boolean') return String(value);
  if (value instanceof Uint8Array) {
    const bytes = Buffer.from(value);
    if (type === 'UUID') return uuidText(bytes);
    if (type === 'INTERVAL')
      return `${bytes.readUInt32LE(0)} months ${bytes.readUInt32LE(4)} days ${clockText(BigInt(bytes.readUInt32LE(8)) * 1_000_000n)}`;
    if (!type.startsWith('DECIMAL')) return bytes;
    value = BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toString('hex')}`));
  }
  const count = type.startsWith('UINT') ? BigInt.asUintN(Number(type.slice(5)), BigInt(value)) : BigInt(value);
  const unit = type === 'DATE' ? DAY : type.includes('MILLIS') ? 1_000_000n : type.includes('MICROS') ? 1000n : 1n;
  if (type.startsWith('TIME(')) return clockText(count * unit);
  if (!/^(DATE|TIMESTAMP)/.test(type)) return decimalText(count, element.scale ?? 0);
  // Parquet has no infinity. DuckDB writes the greatest count for it.
  const greatest = 2n ** (type === 'DATE' ? 31n : 63n) - 1n;
  return count === greatest ? 'infinity' : count === -greatest ? '-infinity' : momentText(count * unit);
}

function cellOf({ element, children }: SchemaTree, value: unknown): Cell {
  if (value === null || value === undefined) return null;
  const inner = children[0]?.children.at(-1) as SchemaTree;
  if (element.converted_type === 'LIST') return (value as unknown[]).map((item) => cellOf(inner, item));
  if (children.length === 0) return leafOf(element, value as number);
  const fields = value as Record<string, unknown>;
  return element.converted_type === 'MAP'
    ? new Map(Object.entries(fields).map(([key, item]) => [key, cellOf(inner, item)]))
    : new Map(children.map((child) => [child.element.name, cellOf(child, fields[child.element.name])]));
}

/** Written by a DuckDB of its own, whose types the columns have, and read by hyparquet. */
export const parquet: Format = {
  async make(columns, rows) {
    const folder = await mkdtemp(path.join(tmpdir(), 'millrace-pairs-'));
    const file = path.join(folder, 'made.parquet');
    const lists = columns.map(
      ({ name, type }, at) =>
        `unnest([${rows.map((row) => `CAST(${literal(row[at])} AS ${type})`).join()}]) AS "${name.replaceAll('"', '""')}"`,
    );
    const duck = await DuckDBInstance.create();
    const connection = await duck.connect();
    await connection.run(`SET TimeZone = 'UTC'; COPY (SELECT ${lists.join()}) TO '${file}' (DICTIONARY_SIZE_LIMIT 0)`);
    connection.closeSync();
    duck.closeSync();
    return readFile(file).finally(() => rm(folder, { recursive: true }));
  },
  async parse(content) {
    const file = new Uint8Array(content).buffer;
    const metadata = parquetMetadata(file);
    // hyparquet would make floats and Dates, so it is told only how values are stored.
    const schema = metadata.schema.map((element) =>
      element.num_children || element.name === 'key'
        ? element
        : { ...element, converted_type: undefined, logical_type: undefined },
    );
    const rows = await parquetReadObjects({ file, metadata: { ...metadata, schema }, compressors, utf8: false });
    return parquetSchema(metadata).children.map((tree) => ({
      name: tree.element.name,
      type: typeOf(tree.element),
      cells: rows.map((row) => cellOf(tree, row[tree.element.name])),
    }));
  },
};
