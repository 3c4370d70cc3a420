// Protobuf framing, for rows that never become objects.

/** First bytes of the fields of a `Ydb.Value`. */
export const TAG = {
  bool: 0x08,
  int32: 0x15,
  uint32: 0x1d,
  int64: 0x21,
  uint64: 0x29,
  float: 0x35,
  double: 0x39,
  bytes: 0x42,
  text: 0x4a,
  null: 0x50,
  item: 0x62,
  /** `low_128`, after whose eight bytes come `HIGH_128` and eight more. */
  int128: 0x79,
};
export const HIGH_128 = 0x0181;

export function varintSize(value: number): number {
  return value < 0x80 ? 1 : value < 0x4000 ? 2 : value < 0x200000 ? 3 : value < 0x10000000 ? 4 : 5;
}

/** Gives the offset after it. */
export function writeVarint(bytes: Uint8Array, offset: number, value: number): number {
  for (; value > 0x7f; value >>>= 7) bytes[offset++] = (value & 0x7f) | 0x80;
  bytes[offset] = value;
  return offset + 1;
}

/** A length-delimited field that holds these pieces, which are not copied. */
export function framed(field: number, ...pieces: Uint8Array[]): Uint8Array[] {
  const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
  const head = Buffer.alloc(1 + varintSize(length), (field << 3) | 2);
  writeVarint(head, 1, length);
  return [head, ...pieces];
}

class Cursor {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  varint(): number {
    let byte = this.bytes[this.at++] as number;
    let value = byte & 0x7f;
    for (let weight = 0x80; byte > 0x7f; weight *= 0x80) {
      byte = this.bytes[this.at++] as number;
      value += (byte & 0x7f) * weight;
    }
    return value;
  }

  /** The bytes that are left of the field with this tag, once any number at its start has been stepped over. */
  lengthOf(tag: number): number {
    const wireType = tag & 7;
    if (wireType === 2) return this.varint();
    if (wireType === 0) this.varint();
    return wireType === 1 ? 8 : wireType === 5 ? 4 : 0;
  }
}

/** Where each occurrence of a field has its content, as start and end in turn, and the message without them. */
export function takeField(message: Buffer, wanted: number): { spans: number[]; rest: Buffer } {
  const cursor = new Cursor(message);
  const spans: number[] = [];
  const rest: Buffer[] = [];
  while (cursor.at < message.length) {
    const start = cursor.at;
    const tag = cursor.varint();
    const length = cursor.lengthOf(tag);
    if (tag >>> 3 === wanted) spans.push(cursor.at, cursor.at + length);
    else rest.push(message.subarray(start, cursor.at + length));
    cursor.at += length;
  }
  return { spans, rest: Buffer.concat(rest) };
}

export const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** `Buffer.copy` and `set` cost more than a loop until there are a few hundred bytes. */
export function copyBytes(from: DataView, start: number, length: number, to: DataView, at: number): void {
  if (length > 256) {
    const source = new Uint8Array(from.buffer, from.byteOffset + start, length);
    return new Uint8Array(to.buffer, to.byteOffset + at, length).set(source);
  }
  let done = 0;
  for (; done + 8 <= length; done += 8) {
    to.setInt32(at + done, from.getInt32(start + done, true), true);
    to.setInt32(at + done + 4, from.getInt32(start + done + 4, true), true);
  }
  for (; done < length; done++) to.setUint8(at + done, from.getUint8(start + done));
}

/** For each byte of a UUID as it is written, its place on the wire: the first three groups are reversed. */
export const UUID_ORDER = [3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15];
