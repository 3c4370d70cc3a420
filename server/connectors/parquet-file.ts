// Writes flat, uncompressed Parquet from bytes. Libraries take JavaScript values, and DuckDB's appender would hold
// the whole partition and cost a call for each string.
import { open, type FileHandle } from 'node:fs/promises';
import { TYPE, writeStruct, type Struct, type Value } from './splice/thrift';

export const PHYSICAL = { int32: 1, int64: 2, float: 4, double: 5, bytes: 6, fixed16: 7 };
export const CONVERTED = { text: 0, decimal: 5, date: 6, timeMicros: 8, micros: 10, uint32: 13, uint64: 14 };

/** A decimal has a `scale`, and 38 digits unless it has a `precision`. */
export type ColumnShape = { physical: number; converted?: number; scale?: number; precision?: number };

const viewOf = (bytes: Buffer) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const varint = (value: number): number[] => (value < 128 ? [value] : [(value & 127) | 128, ...varint(value >>> 7)]);

/** A row group's values of one nullable column, in the plain encoding. */
export class ColumnBuffer {
  values = Buffer.allocUnsafe(4096);
  /** Of `values`. Making room may replace both. */
  view = viewOf(this.values);
  length = 0;
  /** A bit for each row that has a value. */
  present = new Uint8Array(512);

  constructor(readonly shape: ColumnShape) {}

  /** Makes room for this many rows in all, and for so many more bytes. */
  reserve(rows: number, bytes: number): void {
    if (this.length + bytes > this.values.length) {
      const grown = Buffer.allocUnsafe(2 * (this.length + bytes));
      this.values.copy(grown, 0, 0, this.length);
      this.values = grown;
      this.view = viewOf(grown);
    }
    if (rows >> 3 >= this.present.length) {
      const grown = new Uint8Array(rows >> 2);
      grown.set(this.present);
      this.present = grown;
    }
  }

  /** Makes room for the value of this row, and gives where it goes. A row that gets none is NULL. */
  add(row: number, size: number): number {
    if (this.length + size > this.values.length || row >> 3 >= this.present.length) this.reserve(row, size);
    (this.present[row >> 3] as number) |= 1 << (row & 7);
    this.length += size;
    return this.length - size;
  }

  /** The body of a data page, which is good until the next `add`. Empties the column. */
  takePage(rows: number): Buffer[] {
    const groups = Math.ceil(rows / 8);
    const bitPacked = varint((groups << 1) | 1);
    const levels = Buffer.alloc(4 + bitPacked.length + groups);
    levels.writeUInt32LE(levels.length - 4);
    levels.set(bitPacked, 4);
    levels.set(this.present.subarray(0, groups), 4 + bitPacked.length);
    const values = this.values.subarray(0, this.length);
    this.present.fill(0);
    this.length = 0;
    return [levels, values];
  }
}

type Thrift<Held = Value> = { type: number; value: Held };

const i32 = (value: number): Thrift => ({ type: TYPE.i32, value: BigInt(value) });
const i64 = (value: number): Thrift => ({ type: TYPE.i64, value: BigInt(value) });
const text = (value: string): Thrift => ({ type: TYPE.binary, value: Buffer.from(value) });
const list = (items: Thrift[]): Thrift => ({
  type: TYPE.list,
  value: { type: items[0]?.type ?? TYPE.struct, items: items.map(({ value }) => value) },
});

/** Fields by their numbers in parquet.thrift. */
function struct(fields: Record<number, Thrift | undefined>): Thrift<Struct> {
  const given = Object.entries(fields).flatMap(([id, field]) => (field ? [[Number(id), field] as const] : []));
  return { type: TYPE.struct, value: new Map(given) };
}

const MAGIC = Buffer.from('PAR1');
const [PLAIN, RLE, OPTIONAL, DATA_PAGE, UNCOMPRESSED] = [i32(0), i32(3), i32(1), i32(0), i32(0)];
const ROW_GROUP = { rows: 122_880, bytes: 8 << 20 };

export const parquetColumnName = (index: number) => `c${index}`;

export class ParquetFile {
  /** Rows in the columns that are not yet in the file. The one who fills them counts it up. */
  pending = 0;
  private written = 0;
  private position = 0;
  private readonly groups: Thrift[] = [];

  private constructor(
    private readonly handle: FileHandle,
    readonly columns: ColumnBuffer[],
  ) {}

  /** Gives `fill` an empty file, and finishes it afterwards. */
  static async write(path: string, shapes: ColumnShape[], fill: (file: ParquetFile) => Promise<void>): Promise<void> {
    const handle = await open(path, 'w');
    try {
      const file = new ParquetFile(
        handle,
        shapes.map((shape) => new ColumnBuffer(shape)),
      );
      await file.append([MAGIC]);
      await fill(file);
      await file.finish();
    } finally {
      await handle.close();
    }
  }

  get rows(): number {
    return this.written + this.pending;
  }

  async flushIfFull(): Promise<void> {
    const bytes = this.columns.reduce((sum, { length }) => sum + length, 0);
    if (this.pending >= ROW_GROUP.rows || bytes >= ROW_GROUP.bytes) await this.flush();
  }

  private async append(pieces: Buffer[]): Promise<void> {
    const size = pieces.reduce((sum, { length }) => sum + length, 0);
    const { bytesWritten } = await this.handle.writev(pieces);
    // A disk that fills up takes a part without a word, and says why at the next try.
    if (bytesWritten < size) await this.handle.writeFile(Buffer.concat(pieces).subarray(bytesWritten));
    this.position += size;
  }

  private async flush(): Promise<void> {
    const rows = this.pending;
    const pieces: Buffer[] = [];
    let end = this.position;
    const chunks = this.columns.map((column, index) => {
      const page = column.takePage(rows);
      const size = page.reduce((sum, { length }) => sum + length, 0);
      const about = struct({ 1: i32(rows), 2: PLAIN, 3: RLE, 4: RLE });
      const header = writeStruct(struct({ 1: DATA_PAGE, 2: i32(size), 3: i32(size), 5: about }).value);
      const [start, total] = [i64(end), i64(header.length + size)];
      pieces.push(header, ...page);
      end += header.length + size;
      const metadata = struct({
        1: i32(column.shape.physical),
        2: list([PLAIN, RLE]),
        3: list([text(parquetColumnName(index))]),
        4: UNCOMPRESSED,
        5: i64(rows),
        6: total,
        7: total,
        9: start,
      });
      return struct({ 2: start, 3: metadata });
    });
    this.groups.push(struct({ 1: list(chunks), 2: i64(end - this.position), 3: i64(rows) }));
    this.written += rows;
    this.pending = 0;
    await this.append(pieces);
  }

  private async finish(): Promise<void> {
    if (this.pending > 0) await this.flush();
    const schema = this.columns.map(({ shape: { physical, converted, scale, precision = 38 } }, index) =>
      struct({
        1: i32(physical),
        2: physical === PHYSICAL.fixed16 ? i32(16) : undefined,
        3: OPTIONAL,
        4: text(parquetColumnName(index)),
        6: converted === undefined ? undefined : i32(converted),
        ...(scale !== undefined && { 7: i32(scale), 8: i32(precision) }),
      }),
    );
    const root = struct({ 4: text('rows'), 5: i32(schema.length) });
    const footer = writeStruct(
      struct({ 1: i32(1), 2: list([root, ...schema]), 3: i64(this.written), 4: list(this.groups) }).value,
    );
    const length = Buffer.alloc(4);
    length.writeUInt32LE(footer.length);
    await this.append([footer, length, MAGIC]);
  }
}
