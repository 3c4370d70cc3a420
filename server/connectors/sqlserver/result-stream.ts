// Takes the rows out of a server's reply before the driver sees them. Its own decoder rounds decimals and times, and
// makes an object of every value. All other tokens go on to it untouched.
import { readMetadata, type ResultColumn } from './result-metadata';

/** Where each value of a row lies. A length of -1 is NULL. It holds only until the next row. */
export interface RawRow {
  buffers: Buffer[];
  starts: Int32Array;
  lengths: Int32Array;
}

export interface ResultReceiver {
  /** Starts a result set. */
  columns(columns: ResultColumn[]): void;
  row(row: RawRow): void;
  /** Called between packets. The server waits while it does. */
  pause?(): Promise<void> | undefined;
}

const [COLMETADATA, ROW, NBCROW] = [0x81, 0xd1, 0xd2];
/** RETURNSTATUS, DONE, DONEPROC and DONEINPROC, less their first byte. */
const FIXED_TOKENS: Record<number, number> = { 0x79: 4, 0xfd: 12, 0xfe: 12, 0xff: 12 };
/** TABNAME, COLINFO, ORDER, ERROR, INFO and ENVCHANGE start with their length. The driver does not know the first two. */
const COUNTED_TOKENS = [0xa4, 0xa5, 0xa9, 0xaa, 0xab, 0xe3];
const BROWSE_TOKENS = COUNTED_TOKENS.slice(0, 2);
const INCOMPLETE = -1;
const TIMESTAMP_BYTES = 8;

/** Each method takes the position just past a token's type, and gives the one past its end, or INCOMPLETE. */
class TokenReader {
  private columns: ResultColumn[] = [];
  private row: RawRow = { buffers: [], starts: new Int32Array(), lengths: new Int32Array() };

  constructor(private readonly receiver: ResultReceiver) {}

  /** Gives how many bytes it has used. */
  read(bytes: Buffer, others: Buffer[]): number {
    let at = 0;
    while (at < bytes.length) {
      const token = bytes[at] as number;
      let end;
      if (token === ROW || token === NBCROW) end = this.readRow(bytes, at + 1, token === NBCROW);
      else if (token === COLMETADATA) end = this.readColumns(bytes, at + 1);
      else {
        end = this.skip(token, bytes, at + 1);
        if (end !== INCOMPLETE && !BROWSE_TOKENS.includes(token)) others.push(bytes.subarray(at, end));
      }
      if (end === INCOMPLETE) break;
      at = end;
    }
    return at;
  }

  private skip(token: number, bytes: Buffer, at: number): number {
    if (!(token in FIXED_TOKENS) && !COUNTED_TOKENS.includes(token))
      throw new Error(`The server sent a token that Millrace does not know (0x${token.toString(16)}).`);
    if (at + 2 > bytes.length) return INCOMPLETE;
    const end = at + (FIXED_TOKENS[token] ?? 2 + bytes.readUInt16LE(at));
    return end > bytes.length ? INCOMPLETE : end;
  }

  private readColumns(bytes: Buffer, at: number): number {
    const metadata = readMetadata(bytes, at);
    if (!metadata) return INCOMPLETE;
    const { length } = (this.columns = metadata.columns);
    this.row = {
      buffers: new Array<Buffer>(length).fill(bytes),
      starts: new Int32Array(length),
      lengths: new Int32Array(length),
    };
    if (length > 0) this.receiver.columns(this.columns);
    return metadata.end;
  }

  private readRow(bytes: Buffer, start: number, hasBitmap: boolean): number {
    const { columns, row } = this;
    const size = bytes.length;
    let at = hasBitmap ? start + ((columns.length + 7) >> 3) : start;
    if (at > size) return INCOMPLETE;
    for (let index = 0; index < columns.length; index++) {
      const { framing } = columns[index] as ResultColumn;
      let length = -1;
      if (hasBitmap && (bytes[start + (index >> 3)] as number) & (1 << (index & 7))) {
        row.lengths[index] = length;
        continue;
      }
      if (typeof framing === 'number') length = framing;
      else if (at >= size) return INCOMPLETE;
      else if (framing === 'byte') length = (bytes[at++] as number) || -1;
      else if (framing === 'short') {
        if ((at += 2) > size) return INCOMPLETE;
        length = bytes.readInt16LE(at - 2);
      } else if (framing === 'chunks') {
        at = this.readChunks(bytes, at, index);
        if (at === INCOMPLETE) return at;
        continue;
      } else if (framing === 'long') {
        if ((at += 4) > size) return INCOMPLETE;
        length = bytes.readInt32LE(at - 4) || -1;
      } else if (bytes[at++] !== 0) {
        if ((at += (bytes[at - 1] as number) + TIMESTAMP_BYTES + 4) > size) return INCOMPLETE;
        length = bytes.readInt32LE(at - 4);
      }
      row.buffers[index] = bytes;
      row.starts[index] = at;
      row.lengths[index] = length;
      if (length > 0 && (at += length) > size) return INCOMPLETE;
    }
    this.receiver.row(row);
    return at;
  }

  private readChunks(bytes: Buffer, start: number, index: number): number {
    const { buffers, starts, lengths } = this.row;
    let at = start + 8;
    if (at > bytes.length) return INCOMPLETE;
    lengths[index] = -1;
    if (bytes.readInt32LE(start) === -1 && bytes.readInt32LE(start + 4) === -1) return at;
    const edges: [number, number][] = [];
    for (;;) {
      if ((at += 4) > bytes.length) return INCOMPLETE;
      const length = bytes.readUInt32LE(at - 4);
      if (length === 0) break;
      edges.push([at, (at += length)]);
    }
    const whole = edges.length > 1 ? Buffer.concat(edges.map((edge) => bytes.subarray(...edge))) : undefined;
    const [from, to] = whole ? [0, whole.length] : (edges[0] ?? [0, 0]);
    buffers[index] = whole ?? bytes;
    starts[index] = from;
    lengths[index] = to - from;
    return at;
  }
}

/** The reply without its columns and rows, which go to the receiver. */
export async function* withoutRows(reply: AsyncIterable<Buffer>, receiver: ResultReceiver): AsyncGenerator<Buffer> {
  const reader = new TokenReader(receiver);
  let waiting: Buffer[] = [];
  let [size, tried] = [0, 0];
  function readWaiting(): Buffer[] {
    const others: Buffer[] = [];
    const bytes = Buffer.concat(waiting, size);
    const rest = bytes.subarray(reader.read(bytes, others));
    waiting = [rest];
    size = tried = rest.length;
    return others;
  }
  for await (const packet of reply) {
    waiting.push(packet);
    size += packet.length;
    // Trying a long value again only when twice as much has come keeps its cost linear.
    if (size >= 2 * tried) yield* readWaiting();
    await receiver.pause?.();
  }
  yield* readWaiting();
  if (size > 0) throw new Error("The server's reply ended in the middle of a token.");
}
