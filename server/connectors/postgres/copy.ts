// COPY between a file and the server. The driver would make an object of each row, so the bytes go round it.
import { closeSync, createReadStream, openSync, writeFileSync } from 'node:fs';
import type pg from 'pg';

const COPY_DATA = 0x64;
/** A message starts with its type, and a length that counts itself. */
const HEADER_BYTES = 5;
const READ_BYTES = 1 << 20;
/** `0000` and a tab. */
const [FILLER, TAB] = [0x30303030, 0x09];

export type Download = { rows: number; longestRow: number };

/**
 * Takes the server's bytes in any pieces, and parts CopyData messages from all others. Each one's header is turned
 * into a first field that means nothing, so no row has to be moved. That field also keeps DuckDB from skipping a row of
 * one empty text, and from taking a first value's U+FEFF for a byte order mark.
 */
export class CopySplitter {
  /** The server sends one for each row. */
  messages = 0;
  longest = 0;
  private halfHeader = Buffer.alloc(0);
  private left = 0;
  private isData = false;

  constructor(private readonly onOther: (bytes: Buffer) => void) {}

  /** The rows in this piece, which is changed in place. */
  split(piece: Buffer): Buffer {
    const bytes = this.halfHeader.length > 0 ? Buffer.concat([this.halfHeader, piece]) : piece;
    let [from, to] = [0, 0];
    while (from + (this.left > 0 ? 1 : HEADER_BYTES) <= bytes.length) {
      if (this.left === 0) {
        this.isData = bytes[from] === COPY_DATA;
        this.left = bytes.readUInt32BE(from + 1) + 1;
        if (this.isData) {
          bytes.writeUInt32BE(FILLER, from);
          bytes[from + 4] = TAB;
          this.messages++;
          this.longest = Math.max(this.longest, this.left);
        }
      }
      const length = Math.min(this.left, bytes.length - from);
      if (this.isData) {
        if (to < from) bytes.copyWithin(to, from, from + length);
        to += length;
      } else this.onOther(Buffer.from(bytes.subarray(from, from + length)));
      from += length;
      this.left -= length;
    }
    this.halfHeader = Buffer.from(bytes.subarray(from));
    return bytes.subarray(0, to);
  }
}

/** Runs statements of which the last is a COPY TO STDOUT. After an error the client is of no more use. */
export async function copyToFile(
  client: pg.Client,
  sql: string,
  file: string,
  onRows: (rows: number) => void,
): Promise<Download> {
  const { stream } = client.connection;
  const [driver] = stream.listeners('data') as ((bytes: Buffer) => void)[];
  if (!driver) throw new Error('The driver is not listening to its socket.');
  const descriptor = openSync(file, 'w');
  const splitter = new CopySplitter(driver);
  // Blocking is the backpressure: the socket is not read while the disk is behind.
  function receive(piece: Buffer) {
    try {
      writeFileSync(descriptor, splitter.split(piece));
      onRows(splitter.messages);
    } catch (error) {
      stream.destroy(error as Error);
    }
  }
  stream.on('data', receive).off('data', driver);
  try {
    const results = [await client.query(sql)].flat();
    stream.on('data', driver);
    return { rows: Number(results.at(-1)?.rowCount), longestRow: splitter.longest };
  } finally {
    stream.off('data', receive);
    closeSync(descriptor);
  }
}

/** Runs a COPY FROM STDIN, and gives the server's count of rows. After an error the client is of no more use. */
export function copyFromFile(client: pg.Client, sql: string, file: string): Promise<number> {
  const { stream } = client.connection;
  async function upload() {
    for await (const bytes of createReadStream(file, { highWaterMark: READ_BYTES }) as AsyncIterable<Buffer>) {
      if (!stream.writable) return;
      const header = Buffer.alloc(HEADER_BYTES, COPY_DATA);
      header.writeUInt32BE(bytes.length + HEADER_BYTES - 1, 1);
      await new Promise((resolve) => stream.write(Buffer.concat([header, bytes]), resolve));
    }
    const copyDone = Buffer.from([0x63, 0, 0, 0, 4]);
    if (stream.writable) stream.write(copyDone);
  }

  return new Promise((resolve, reject) => {
    let rows = 0;
    const ignore = () => undefined;
    client.query({
      submit: (connection: pg.Connection) => connection.query(sql),
      handleRowDescription: ignore,
      handleDataRow: ignore,
      handleCopyInResponse: () => void upload().catch(reject),
      handleCommandComplete: ({ text }: { text: string }) => (rows = Number(text.split(' ')[1])),
      handleReadyForQuery: () => resolve(rows),
      handleError: reject,
    });
  });
}
