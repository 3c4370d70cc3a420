// A chunk as INSERT BULK and the message of rows that follows it (MS-TDS 2.2.6.1).
import type { DuckDBResult } from '@duckdb/node-api';
import { MillraceError } from '@/lib/errors';
import type { Duck } from '@/server/duckdb/duck';
import { readParquet } from '@/server/duckdb/read-parquet';
import { encodeRows, vectorsSql } from './encode-rows';
import type { Session } from './session';
import { identifier } from './sql';
import { typeSql, type SqlType } from './types';
import { wireLayout, type WireLayout } from './wire-layout';

/** `nullable` must be as the table has it, or the server refuses the load. */
export type BulkColumn = { name: string; type: SqlType; nullable: boolean };

export interface BulkCopy {
  /** Its columns are `c0`, `c1` and so on, as `conversionTo` gives them. */
  file: string;
  rows: number;
  into: string;
  columns: BulkColumn[];
  hints: string[];
}

const COLMETADATA = 0x81;
const DONE = Buffer.from([0xfd, ...new Array<number>(12).fill(0)]);
const [NULLABLE, WRITABLE] = [0x01, 0x04];

function metadata(columns: BulkColumn[], layouts: WireLayout[], collation: Buffer): Buffer {
  const described = columns.flatMap(({ name, nullable }, index) => {
    const { type, info } = layouts[index] as WireLayout;
    return [
      Buffer.from([0, 0, 0, 0, WRITABLE | (nullable ? NULLABLE : 0), 0, ...info]),
      ...(type.name === 'nvarchar' ? [collation] : []),
      Buffer.from([name.length]),
      Buffer.from(name, 'utf16le'),
    ];
  });
  return Buffer.concat([Buffer.from([COLMETADATA, columns.length & 0xff, columns.length >> 8]), ...described]);
}

async function* message(
  head: Buffer,
  result: DuckDBResult,
  layouts: WireLayout[],
  rows: number,
): AsyncGenerator<Buffer> {
  yield head;
  let sent = 0;
  for await (const chunk of result) {
    yield* encodeRows(chunk, layouts);
    sent += chunk.rowCount;
    // Its strings would otherwise stay until the garbage collector, which does not see their size, gets to it.
    chunk.reset();
  }
  // A stream that fails or is interrupted just ends. Without its last token, the server loads none of the message.
  if (sent !== rows)
    throw new MillraceError(`Only ${sent} of a chunk's ${rows} rows could be read back from the disk.`);
  yield DONE;
}

/** Gives the server's count of rows. */
export function bulkCopy(
  duck: Duck,
  session: Session,
  { file, rows, into, columns, hints }: BulkCopy,
  signal: AbortSignal,
): Promise<number> {
  const layouts = columns.map(({ type }, index) => wireLayout(type, `c${index}`));
  const declared = columns.map(
    ({ name }, index) => `${identifier(name)} ${typeSql((layouts[index] as WireLayout).type)}`,
  );
  const statement = `INSERT BULK ${into} (${declared.join(', ')}) WITH (${hints.join(', ')})`;
  return duck.connect(
    async (connection) => {
      const result = await connection.stream(`SELECT ${vectorsSql(layouts)} FROM ${readParquet([file])}`);
      return session.bulk(
        statement,
        message(metadata(columns, layouts, session.link.collation), result, layouts, rows),
      );
    },
    { signal },
  );
}
