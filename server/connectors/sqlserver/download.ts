// A result set into a Parquet file.
import { MillraceError } from '@/lib/errors';
import { ParquetFile, type ColumnBuffer } from '@/server/connectors/parquet-file';
import type { Transfer } from '@/server/connectors/source';
import { decoderOf, type Decode } from './decode-rows';
import type { ResultColumn } from './result-metadata';
import type { RawRow, ResultReceiver } from './result-stream';
import { duckTypeOf, type SqlType } from './types';

/** A column of the file, which calls it `c0`, `c1` and so on. */
export type Expected = { name: string; type: SqlType };

class FileReceiver implements ResultReceiver {
  decoders: Decode[] = [];

  constructor(
    private readonly expected: Expected[],
    private readonly file: ParquetFile,
    private readonly onRows: Transfer['onRows'],
  ) {}

  columns(columns: ResultColumn[]): void {
    if (this.decoders.length > 0 || columns.length !== this.expected.length)
      throw new MillraceError('The statements before the query give rows of their own. Only the query may.');
    this.decoders = columns.map((column, index) => {
      const { name, type } = this.expected[index] as Expected;
      if (duckTypeOf(column.type) !== duckTypeOf(type))
        throw new MillraceError(`The type of "${name}" has changed since the read began. Run the pipeline afresh.`);
      return decoderOf(column, index, name).decode;
    });
  }

  row({ view, starts, lengths }: RawRow): void {
    const { decoders } = this;
    const { columns } = this.file;
    const row = this.file.pending++;
    for (let index = 0; index < decoders.length; index++) {
      const length = lengths[index] as number;
      if (length < 0) continue;
      const column = columns[index] as ColumnBuffer;
      (decoders[index] as Decode)(view, starts[index] as number, length, column, row);
    }
  }

  pause(): Promise<void> {
    this.onRows(this.file.rows);
    return this.file.flushIfFull();
  }
}

/** `ask` sends the query, and has its result go to the receiver. */
export function download(
  expected: Expected[],
  path: string,
  { onRows }: Transfer,
  ask: (receiver: ResultReceiver) => Promise<void>,
): Promise<void> {
  const shapes = expected.map((column, index) => decoderOf(column, index, column.name).shape);
  return ParquetFile.write(path, shapes, async (file) => {
    const receiver = new FileReceiver(expected, file, onRows);
    await ask(receiver);
    if (receiver.decoders.length === 0)
      throw new MillraceError(
        'The server gave no result, not even an empty one. A statement before the query may have stopped it.',
      );
    onRows(file.rows);
  });
}
