// Thrift's compact protocol, which a Parquet footer is written in. Libraries read one into the fields that they know.
// This keeps every field with its type, so that what is not changed is written back as it was.

export const TYPE = { true: 1, false: 2, byte: 3, i16: 4, i32: 5, i64: 6, double: 7, binary: 8, list: 9, struct: 12 };

/** A boolean field's value is its type. */
export type Value = bigint | Buffer | List | Struct | undefined;
export type List = { type: number; items: Value[] };
export type Struct = Map<number, { type: number; value: Value }>;

export function readStruct(bytes: Buffer): Struct {
  let at = 0;
  const byte = () => bytes.readUInt8(at++);
  const take = (length: number) => bytes.subarray(at, (at += length));
  function varint(): bigint {
    let value = 0n;
    for (let shift = 0n, next = 0x80; next & 0x80; shift += 7n) value |= BigInt((next = byte()) & 0x7f) << shift;
    return value;
  }
  const signed = (zigzag = varint()) => (zigzag >> 1n) ^ -(zigzag & 1n);

  function value(type: number): Value {
    if (type <= TYPE.byte || type === TYPE.double) return take(type === TYPE.double ? 8 : 1);
    if (type <= TYPE.i64) return signed();
    if (type === TYPE.binary) return take(Number(varint()));
    if (type === TYPE.struct) return struct();
    if (type !== TYPE.list) throw new RangeError(`A Parquet footer has a field of the unknown type ${type}.`);
    const head = byte();
    const length = head >> 4 === 15 ? Number(varint()) : head >> 4;
    return { type: head & 15, items: Array.from({ length: Math.min(length, bytes.length) }, () => value(head & 15)) };
  }
  function struct(): Struct {
    const fields: Struct = new Map();
    for (let head = byte(), id = 0; head !== 0; head = byte()) {
      id = head >> 4 ? id + (head >> 4) : Number(signed());
      const type = head & 15;
      fields.set(id, { type, value: type <= TYPE.false ? undefined : value(type) });
    }
    return fields;
  }
  return struct();
}

export function writeStruct(root: Struct): Buffer {
  const bytes: number[] = [];
  function varint(value: bigint) {
    for (; value > 0x7f; value >>= 7n) bytes.push(Number(value & 0x7fn) | 0x80);
    bytes.push(Number(value));
  }
  const signed = (value: bigint) => varint((value << 1n) ^ (value >> 63n));

  function write(type: number, value: Value): void {
    if (typeof value === 'bigint') signed(value);
    else if (Buffer.isBuffer(value)) {
      if (type === TYPE.binary) varint(BigInt(value.length));
      for (const byte of value) bytes.push(byte);
    } else if (value instanceof Map) {
      let last = 0;
      for (const [id, field] of [...value].sort(([a], [b]) => a - b)) {
        bytes.push((id - last < 16 ? (id - last) << 4 : 0) | field.type);
        if (id - last >= 16) signed(BigInt(id));
        write(field.type, field.value);
        last = id;
      }
      bytes.push(0);
    } else if (value) {
      bytes.push((Math.min(value.items.length, 15) << 4) | value.type);
      if (value.items.length >= 15) varint(BigInt(value.items.length));
      for (const item of value.items) write(value.type, item);
    }
  }
  write(TYPE.struct, root);
  return Buffer.from(bytes);
}

export const numberAt = (struct: Struct, id: number) => Number(struct.get(id)?.value ?? 0);
export const structAt = (struct: Struct, id: number) => (struct.get(id)?.value ?? new Map()) as Struct;
export const structsAt = (struct: Struct, id: number) =>
  ((struct.get(id)?.value as List | undefined)?.items ?? []) as Struct[];

/** A copy with these fields changed. One that is set to nothing is left out. */
export function changed(
  struct: Struct,
  changes: Record<number, number | string | Struct | Value[] | undefined>,
): Struct {
  const copy: Struct = new Map(struct);
  for (const [key, next] of Object.entries(changes)) {
    const id = Number(key);
    const { type, value } = struct.get(id) ?? {};
    if (next === undefined || type === undefined) copy.delete(id);
    else if (Array.isArray(next)) copy.set(id, { type, value: { type: (value as List).type, items: next } });
    else
      copy.set(id, {
        type,
        value: typeof next === 'number' ? BigInt(next) : typeof next === 'string' ? Buffer.from(next) : next,
      });
  }
  return copy;
}
