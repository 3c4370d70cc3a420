// The COLMETADATA token of a result (MS-TDS 2.2.7.4).
import { parseSqlType, type SqlType } from './types';

/**
 * How a value's length is given (MS-TDS 2.2.5.2): `byte`, `short` and `long` are prefixes; `chunks` is for the max
 * types; `pointer` is for text, ntext and image.
 */
export const FRAMING = { byte: -1, short: -2, long: -3, chunks: -4, pointer: -5 } as const;

export interface ResultColumn {
  name: string;
  type: SqlType;
  /** A fixed width, or one of `FRAMING`. */
  framing: number;
  /** The five bytes that name the code page of narrow text. */
  collation?: Buffer;
}

/** Reads on from a position, and throws a RangeError at the end of the bytes. */
class Cursor {
  constructor(
    private readonly bytes: Buffer,
    public at: number,
  ) {}

  take(length: number): Buffer {
    if (this.at + length > this.bytes.length) throw new RangeError();
    return this.bytes.subarray(this.at, (this.at += length));
  }
  number(width: number): number {
    return this.take(width).readUIntLE(0, width);
  }
  text(prefix: 1 | 2): string {
    return this.take(2 * this.number(prefix)).toString('utf16le');
  }
}

const FIXED: Record<number, [string, number]> = {
  0x30: ['tinyint', 1],
  0x32: ['bit', 1],
  0x34: ['smallint', 2],
  0x38: ['int', 4],
  0x3a: ['smalldatetime', 4],
  0x3b: ['real', 4],
  0x3c: ['money', 8],
  0x3d: ['datetime', 8],
  0x3e: ['float', 8],
  0x7a: ['smallmoney', 4],
  0x7f: ['bigint', 8],
};
const BY_WIDTH: Record<number, Record<number, string>> = {
  0x24: { 16: 'uniqueidentifier' },
  0x26: { 1: 'tinyint', 2: 'smallint', 4: 'int', 8: 'bigint' },
  0x68: { 1: 'bit' },
  0x6d: { 4: 'real', 8: 'float' },
  0x6e: { 4: 'smallmoney', 8: 'money' },
  0x6f: { 4: 'smalldatetime', 8: 'datetime' },
};
const SCALED: Record<number, string> = { 0x29: 'time', 0x2a: 'datetime2', 0x2b: 'datetimeoffset' };
const DECIMALS: Record<number, string> = { 0x6a: 'decimal', 0x6c: 'numeric' };
const SIZED: Record<number, string> = {
  0xa5: 'varbinary',
  0xad: 'binary',
  0xa7: 'varchar',
  0xaf: 'char',
  0xe7: 'nvarchar',
  0xef: 'nchar',
};
const POINTED: Record<number, string> = { 0x22: 'image', 0x23: 'text', 0x63: 'ntext' };
const [GUID, DATE, VARIANT, UDT, XML] = [0x24, 0x28, 0x62, 0xf0, 0xf1];

type TypeInfo = Omit<ResultColumn, 'name'>;

function known(spelling: string | undefined, framing: number, collation?: Buffer): TypeInfo {
  const type = parseSqlType(spelling ?? '');
  if (type) return { type, framing, collation: collation && Buffer.from(collation) };
  throw new Error('The server sent a column of a type that Millrace does not know.');
}

function readTypeInfo(cursor: Cursor): TypeInfo {
  const id = cursor.number(1);
  const [fixed, sized] = [FIXED[id], SIZED[id]];
  if (fixed) return known(...fixed);
  if (id in BY_WIDTH) return known(BY_WIDTH[id]?.[cursor.number(1)], FRAMING.byte);
  if (id === DATE) return known('date', FRAMING.byte);
  if (id in SCALED) return known(`${SCALED[id]}(${cursor.number(1)})`, FRAMING.byte);
  if (id in DECIMALS) return known(`${DECIMALS[id]}(${cursor.take(3).subarray(1).join()})`, FRAMING.byte);
  if (sized) {
    const bytes = cursor.number(2);
    const collation = sized.endsWith('char') ? cursor.take(5) : undefined;
    if (bytes === 0xffff) return known(`${sized}(max)`, FRAMING.chunks, collation);
    return known(`${sized}(${Math.max(1, sized.startsWith('n') ? bytes >> 1 : bytes)})`, FRAMING.short, collation);
  }
  if (id in POINTED) {
    cursor.take(4);
    const collation = POINTED[id] === 'image' ? undefined : cursor.take(5);
    for (let tableNameParts = cursor.number(1); tableNameParts > 0; tableNameParts--) cursor.text(2);
    return known(POINTED[id], FRAMING.pointer, collation);
  }
  if (id === XML) {
    if (cursor.number(1)) for (const prefix of [1, 1, 2] as const) cursor.text(prefix);
    return known('xml', FRAMING.chunks);
  }
  if (id === UDT) {
    cursor.take(2);
    const [, schema, name] = ([1, 1, 1, 2] as const).map((prefix) => cursor.text(prefix));
    return known(schema === 'sys' ? name : 'varbinary(max)', FRAMING.chunks);
  }
  cursor.take(4);
  return known(id === VARIANT ? 'sql_variant' : undefined, FRAMING.long);
}

/** `at` is just past the token's type. Undefined when the bytes end before the token does. */
export function readMetadata(bytes: Buffer, at: number): { columns: ResultColumn[]; end: number } | undefined {
  const cursor = new Cursor(bytes, at);
  try {
    const count = cursor.number(2);
    const columns = Array.from({ length: count === 0xffff ? 0 : count }, () => {
      // The user type and the flags.
      cursor.take(6);
      return { ...readTypeInfo(cursor), name: cursor.text(1) };
    });
    return { columns, end: cursor.at };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** The value inside a sql_variant, with its own type (MS-TDS 2.2.5.5.4). */
export function openVariant(bytes: Buffer): TypeInfo & { value: Buffer } {
  const id = bytes.readUInt8(0);
  const properties = bytes.subarray(2, 2 + bytes.readUInt8(1));
  const value = bytes.subarray(2 + properties.length);
  const scaled = SCALED[id] ?? DECIMALS[id];
  if (scaled) return { ...known(`${scaled}(${properties.join()})`, FRAMING.byte), value };
  const spelling = FIXED[id]?.[0] ?? SIZED[id] ?? { [GUID]: 'uniqueidentifier', [DATE]: 'date' }[id];
  return { ...known(spelling, FRAMING.byte, properties.subarray(0, 5)), value };
}
