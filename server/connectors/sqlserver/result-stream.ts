// Takes the rows out of a server's reply before the driver sees them. Its own decoder rounds decimals and times, and
// makes an object of every value. All other tokens go on to it untouched.
import { FRAMING, readMetadata, type ResultColumn } from './result-metadata';

/** Where each value of a row lies. A length of -1 is NULL. It holds only until the next row. */
export interface RawRow {
  bytes: Buffer;
  /** Of `bytes`. */
  view: DataView;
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
/** As a length: the value is in several chunks, which have yet to be joined. */
const SCATTERED = -2;

const viewOf = (bytes: Buffer) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** Each method takes the position just past a token's type, and gives the one past its end, or INCOMPLETE. */
class TokenReader {
  private framings = new Int8Array();
  private readonly row: RawRow = {
    bytes: Buffer.of(),
    view: viewOf(Buffer.of()),
    starts: new Int32Array(),
    lengths: new Int32Array(),
  };

  constructor(private readonly receiver: ResultReceiver) {}

  /** Gives how many bytes it has used. */
  read(bytes: Buffer, others: Buffer[]): number {
    this.row.bytes = bytes;
    this.row.view = viewOf(bytes);
    let at = 0;
    while (at < bytes.length) {
      const token = bytes[at] as number;
      let end;
      if (token === ROW || token === NBCROW) end = this.readRow(at + 1, token === NBCROW);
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
    const { columns, end } = metadata;
    this.framings = Int8Array.from(columns, ({ framing }) => framing);
    this.row.starts = new Int32Array(columns.length);
    this.row.lengths = new Int32Array(columns.length);
    if (columns.length > 0) this.receiver.columns(columns);
    return end;
  }

  private readRow(start: number, hasBitmap: boolean): number {
    const { framings, row } = this;
    const { bytes, view, starts, lengths } = row;
    const size = bytes.length;
    let at = hasBitmap ? start + ((framings.length + 7) >> 3) : start;
    let isScattered = false;
    if (at > size) return INCOMPLETE;
    for (let index = 0; index < framings.length; index++) {
      const framing = framings[index] as number;
      let length = -1;
      if (hasBitmap && (bytes[start + (index >> 3)] as number) & (1 << (index & 7))) {
        lengths[index] = length;
        continue;
      }
      if (framing > 0) length = framing;
      else if (at >= size) return INCOMPLETE;
      else if (framing === FRAMING.byte) length = (bytes[at++] as number) || -1;
      else if (framing === FRAMING.short) {
        if ((at += 2) > size) return INCOMPLETE;
        length = view.getInt16(at - 2, true);
      } else if (framing === FRAMING.chunks) {
        at = this.readChunks(at, index);
        if (at === INCOMPLETE) return at;
        isScattered ||= lengths[index] === SCATTERED;
        continue;
      } else if (framing === FRAMING.long) {
        if ((at += 4) > size) return INCOMPLETE;
        length = view.getInt32(at - 4, true) || -1;
      } else if (bytes[at++] !== 0) {
        if ((at += (bytes[at - 1] as number) + TIMESTAMP_BYTES + 4) > size) return INCOMPLETE;
        length = view.getInt32(at - 4, true);
      }
      starts[index] = at;
      lengths[index] = length;
      if (length > 0 && (at += length) > size) return INCOMPLETE;
    }
    if (isScattered) this.joinChunks();
    this.receiver.row(row);
    return at;
  }

  private readChunks(start: number, index: number): number {
    const { bytes, view, starts, lengths } = this.row;
    let at = start + 8;
    if (at > bytes.length) return INCOMPLETE;
    lengths[index] = -1;
    if (view.getInt32(start, true) === -1 && view.getInt32(start + 4, true) === -1) return at;
    starts[index] = at + 4;
    lengths[index] = 0;
    for (;;) {
      if ((at += 4) > bytes.length) return INCOMPLETE;
      const length = view.getUint32(at - 4, true);
      if (length === 0) return at;
      lengths[index] = lengths[index] === 0 ? length : SCATTERED;
      at += length;
    }
  }

  /** In place, and so only once the whole row has come: until then it is read again from its start. */
  private joinChunks(): void {
    const { bytes, view, starts, lengths } = this.row;
    starts.forEach((start, index) => {
      if (lengths[index] !== SCATTERED) return;
      let end = start;
      for (let at = start, length; (length = view.getUint32(at - 4, true)) > 0; at += length + 4, end += length)
        bytes.copyWithin(end, at, at + length);
      lengths[index] = end - start;
    });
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
