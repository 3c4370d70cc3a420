// A result set into a Parquet file, by way of DuckDB's vectors.
import { randomBytes } from 'node:crypto';
import { mkdir, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { DuckDBDataChunk, type DuckDBAppender, type DuckDBConnection } from '@duckdb/node-api';
import bindings from '@duckdb/node-bindings';
import { MillraceError } from '@/lib/errors';
import { quoteText } from '@/lib/sql-text';
import type { Transfer } from '@/server/connectors/source';
import type { Duck } from '@/server/duckdb/duck';
import { readParquet } from '@/server/duckdb/read-parquet';
import type { RawRow, ResultReceiver } from './result-stream';
import type { ResultColumn } from './result-metadata';
import { duckTypeOf, type SqlType } from './types';
import { vectorLayout, type VectorLayout } from './value-vectors';

/** A column of the file, which calls it `c0`, `c1` and so on. */
export type Expected = { name: string; type: SqlType };

const VECTOR_ROWS = 2048;
/** So much of the result is held in memory before it goes to disk. */
const PIECE_BYTES = 24 << 20;
const VALUE_OVERHEAD = 8;

/** One column of the rows that have not been appended yet. */
class Vector {
  private readonly data: DataView<ArrayBuffer>;
  private readonly validity = new Uint8Array(VECTOR_ROWS / 8).fill(0xff);
  private readonly handle: bindings.Vector;

  constructor(
    private readonly layout: VectorLayout,
    chunk: DuckDBDataChunk,
    index: number,
  ) {
    this.data = new DataView(new ArrayBuffer('width' in layout ? layout.width * VECTOR_ROWS : 0));
    this.handle = bindings.data_chunk_get_vector(chunk.chunk, index);
  }

  set(row: number, bytes: Buffer, at: number, length: number): void {
    const { layout } = this;
    if (length < 0) (this.validity[row >> 3] as number) &= ~(1 << (row & 7));
    else if ('put' in layout) layout.put(bytes, at, length, this.data, row * layout.width);
    else {
      const value = layout.get(bytes, at, length);
      if (typeof value === 'string') bindings.vector_assign_string_element(this.handle, row, value);
      else bindings.vector_assign_string_element_len(this.handle, row, value);
    }
  }

  flush(): void {
    const { handle, data, validity } = this;
    if (data.byteLength > 0) bindings.copy_data_to_vector(handle, 0, data.buffer, 0, data.byteLength);
    bindings.vector_ensure_validity_writable(handle);
    bindings.copy_data_to_vector_validity(handle, 0, validity.buffer, 0, validity.byteLength);
    validity.fill(0xff);
  }
}

/** Gathers rows in a table, and moves them on to a numbered file whenever it has grown large. */
class Pieces implements ResultReceiver {
  readonly files: string[] = [];
  private readonly chunk: DuckDBDataChunk;
  private vectors: Vector[] = [];
  private held = { rows: 0, bytes: 0 };
  private rows = 0;

  constructor(
    private readonly expected: Expected[],
    private readonly into: { connection: DuckDBConnection; appender: DuckDBAppender; table: string; folder: string },
    private readonly onRows: Transfer['onRows'],
  ) {
    this.chunk = DuckDBDataChunk.create(expected.map((_, index) => into.appender.columnType(index)));
  }

  columns(columns: ResultColumn[]): void {
    if (this.vectors.length > 0 || columns.length !== this.expected.length)
      throw new MillraceError('The statements before the query give rows of their own. Only the query may.');
    this.vectors = columns.map((column, index) => {
      const { name, type } = this.expected[index] as Expected;
      if (duckTypeOf(column.type) !== duckTypeOf(type))
        throw new MillraceError(`The type of "${name}" has changed since the read began. Run the pipeline afresh.`);
      return new Vector(vectorLayout(column, index, name), this.chunk, index);
    });
  }

  row({ buffers, starts, lengths }: RawRow): void {
    const { vectors, held } = this;
    for (let index = 0; index < vectors.length; index++) {
      const length = lengths[index] as number;
      (vectors[index] as Vector).set(held.rows, buffers[index] as Buffer, starts[index] as number, length);
      held.bytes += length + VALUE_OVERHEAD;
    }
    if (++held.rows === VECTOR_ROWS) this.append();
  }

  pause(): Promise<void> | undefined {
    return this.held.bytes < PIECE_BYTES ? undefined : this.writePiece();
  }

  private append(): void {
    for (const vector of this.vectors) vector.flush();
    this.chunk.rowCount = this.held.rows;
    this.into.appender.appendDataChunk(this.chunk);
    this.chunk.reset();
    this.onRows((this.rows += this.held.rows));
    this.held.rows = 0;
  }

  async writePiece(): Promise<void> {
    const { connection, appender, table, folder } = this.into;
    if (this.held.rows > 0) this.append();
    appender.flushSync();
    this.held.bytes = 0;
    const file = path.join(folder, `${this.files.length}.parquet`);
    this.files.push(file);
    await connection.run(`${copySql(`FROM ${table}`, file)}; ${createSql(table, this.expected)}`);
  }
}

const copySql = (select: string, file: string) =>
  `COPY (${select}) TO ${quoteText(file)} (FORMAT parquet, COMPRESSION lz4_raw)`;

/** Replacing the table frees its memory at once, which deleting its rows would not. */
function createSql(table: string, expected: Expected[]): string {
  const columns = expected.map(
    ({ name, type }, index) => `c${index} ${vectorLayout({ name, type, framing: 0 }, index, name).type}`,
  );
  return `CREATE OR REPLACE TEMP TABLE ${table} (${columns.join(', ')})`;
}

/** `ask` sends the query, and has its result go to the receiver. */
export async function download(
  duck: Duck,
  { expected, file }: { expected: Expected[]; file: string },
  { signal, onRows }: Transfer,
  ask: (receiver: ResultReceiver) => Promise<unknown>,
): Promise<void> {
  const folder = `${file}.pieces`;
  const table = `rows_${randomBytes(6).toString('hex')}`;
  async function receive(connection: DuckDBConnection) {
    await connection.run(createSql(table, expected));
    const appender = await connection.createAppender(table, 'main', 'temp');
    const pieces = new Pieces(expected, { connection, appender, table, folder }, onRows);
    try {
      await ask(pieces);
      await pieces.writePiece();
    } finally {
      appender.closeSync();
    }
    const [only, ...others] = pieces.files;
    if (only && others.length === 0) await rename(only, file);
    else await connection.run(copySql(`FROM ${readParquet(pieces.files)}`, file));
  }
  await mkdir(folder, { recursive: true });
  await duck.connect(receive, { signal }).finally(() => rm(folder, { recursive: true, force: true }));
}
