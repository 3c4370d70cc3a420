// Parquet that DuckDB cannot write: one required column, in one plain page. Keys are the ids in parquet.thrift.
type Thrift = boolean | number | bigint | string | Thrift[] | Struct;
type Struct = { [id: number]: Thrift };

function varint(value: bigint): number[] {
  return value < 128n ? [Number(value)] : [Number(value & 127n) | 128, ...varint(value >> 7n)];
}

/** The compact protocol's type and bytes. A number is an i32 and a bigint an i64; neither is negative. */
function encode(value: Thrift): [type: number, bytes: number[]] {
  if (typeof value === 'boolean') return [value ? 1 : 2, []];
  if (typeof value === 'string') return [8, [value.length, ...Buffer.from(value)]];
  if (typeof value !== 'object') return [typeof value === 'number' ? 5 : 6, varint(BigInt(value) * 2n)];
  if (Array.isArray(value)) {
    const items = value.map(encode);
    return [9, [(items.length << 4) | (items[0]?.[0] ?? 0), ...items.flatMap(([, bytes]) => bytes)]];
  }
  const fields = Object.entries(value).flatMap(([id, field]) => {
    const [type, bytes] = encode(field);
    return [type, Number(id) * 2, ...bytes];
  });
  return [12, [...fields, 0]];
}

export const INT96: Struct = { 1: 3 };
export const ZONED_NANOSECONDS: Struct = { 1: 2, 10: { 8: { 1: true, 2: { 3: {} } } } };
export const DECIMAL_50: Struct = { 1: 7, 2: 21, 6: 5, 7: 0, 8: 50 };
export const HADOOP_LZ4 = 5;

export function makeParquet(element: Struct, values: Buffer[], codec = 0): Buffer {
  const bytes = (struct: Struct) => Buffer.from(encode(struct)[1]);
  const data = Buffer.concat(values);
  const page = Buffer.concat([
    bytes({ 1: 0, 2: data.length, 3: data.length, 5: { 1: values.length, 2: 0, 3: 3, 4: 3 } }),
    data,
  ]);
  const [rows, size] = [BigInt(values.length), BigInt(page.length)];
  const chunk = { 2: 4n, 3: { 1: element[1] ?? 0, 2: [0], 3: ['v'], 4: codec, 5: rows, 6: size, 7: size, 9: 4n } };
  const footer = bytes({
    1: 1,
    2: [
      { 4: 'schema', 5: 1 },
      { ...element, 3: 0, 4: 'v' },
    ],
    3: rows,
    4: [{ 1: [chunk], 2: size, 3: rows }],
  });
  const length = Buffer.alloc(4);
  length.writeUInt32LE(footer.length);
  return Buffer.concat([Buffer.from('PAR1'), page, footer, length, Buffer.from('PAR1')]);
}
