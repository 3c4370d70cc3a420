// Numbers are little-endian and text is UTF-16, as nearly everywhere in TDS.

export class Reader {
  constructor(
    readonly bytes: Buffer,
    public at = 0,
  ) {}

  get isDone(): boolean {
    return this.at >= this.bytes.length;
  }
  take(length: number): Buffer {
    if (this.at + length > this.bytes.length) throw new RangeError('The message ends too soon.');
    return this.bytes.subarray(this.at, (this.at += length));
  }
  uint(width: number): number {
    return this.take(width).readUIntLE(0, width);
  }
  /** After a count of characters that is `prefix` bytes wide. */
  text(prefix: number): string {
    return this.take(2 * this.uint(prefix)).toString('utf16le');
  }
}

export function unsignedOf(bytes: Buffer): bigint {
  return bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
}
export const signedOf = (bytes: Buffer) => BigInt.asIntN(8 * bytes.length, unsignedOf(bytes));

export function int(width: number, value: number | bigint): Buffer {
  const bytes = Buffer.allocUnsafe(width);
  for (let [at, rest] = [0, BigInt(value)]; at < width; at++, rest >>= 8n) bytes[at] = Number(rest & 0xffn);
  return bytes;
}

export const join = (...parts: (Buffer | number)[]) =>
  Buffer.concat(parts.map((part) => (typeof part === 'number' ? Buffer.of(part) : part)));
export const utf16 = (text: string) => Buffer.from(text, 'utf16le');
export const text = (prefix: number, value: string) => join(int(prefix, value.length), utf16(value));
export const counted = (prefix: number, bytes: Buffer) => join(int(prefix, bytes.length), bytes);
