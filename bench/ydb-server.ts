// A front for the double that spends as little as it can on rows, since it shares the cores with the client. It counts
// those that it is sent as they pass, and serves some of the first over and over. All else goes on to the double.
import { once } from 'node:events';
import http2, { type IncomingHttpHeaders, type ServerHttp2Stream } from 'node:http2';
import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { startDouble } from '@/e2e/servers/ydb/double';
import { SUCCESS, Ydb } from '@/e2e/servers/ydb/protocol';
import { framed, takeField } from '@/server/connectors/ydb/wire';

export interface DiscardingServer {
  url: string;
  received: number;
  /** How many rows a read of the whole table gives. */
  serves: number;
  stop(): void;
}

/** What gRPC puts before a message. */
const PREFIX_BYTES = 5;
const WINDOW_BYTES = 16 << 20;
const PART_ROWS = 4000;
const TAGS = { rowsOrTheirValue: 0x12, row: 0x62 };

const inside = (message: Buffer, field: number) => message.subarray(...takeField(message, field).spans);

function prefixed(...pieces: Uint8Array[]): Buffer {
  const message = Buffer.concat([Buffer.alloc(PREFIX_BYTES), ...pieces]);
  message.writeUInt32BE(message.length - PREFIX_BYTES, 1);
  return message;
}

function reply(stream: ServerHttp2Stream, body: Readable, trailers: () => object = () => ({ 'grpc-status': 0 })): void {
  stream.respond({ ':status': 200, 'content-type': 'application/grpc' }, { waitForTrailers: true });
  body.pipe(stream.on('wantTrailers', () => stream.sendTrailers({ ...trailers() })));
}

/** Takes the pieces of a BulkUpsert request in turn, and gives how many rows start in each. */
function rowCounter(): (piece: Buffer) => number {
  let [skip, tag, length, shift] = [PREFIX_BYTES, 0, 0, 0];
  return (piece) => {
    let [at, rows] = [skip, 0];
    while (at < piece.length) {
      const byte = piece[at++] as number;
      if (tag === 0) tag = byte;
      else {
        length |= (byte & 0x7f) << shift;
        shift += 7;
        if (byte > 0x7f) continue;
        if (tag === TAGS.row) rows++;
        if (tag !== TAGS.rowsOrTheirValue) at += length;
        tag = length = shift = 0;
      }
    }
    skip = at - piece.length;
    return rows;
  };
}

/** The parts of a result with this many rows, made from a BulkUpsert request. */
function* replay(request: Buffer, count: number): Iterable<Buffer> {
  const typed = inside(request, 2);
  const columns = Ydb.Type.decode(inside(typed, 1)).listType?.item?.structType?.members;
  const list = inside(typed, 2);
  const { spans } = takeField(list, 12);
  const rows = Array.from({ length: PART_ROWS }, (_, row) =>
    Buffer.concat(framed(2, list.subarray(spans[2 * row], spans[2 * row + 1]))),
  );
  const part = (some: Buffer[]) =>
    prefixed(
      Ydb.Query.ExecuteQueryResponsePart.encode(SUCCESS).finish(),
      ...framed(4, Ydb.ResultSet.encode({ columns }).finish(), Buffer.concat(some)),
    );
  const whole = part(rows);
  for (let left = count; left > 0; left -= PART_ROWS) yield left < PART_ROWS ? part(rows.slice(0, left)) : whole;
}

export async function startDiscardingServer(): Promise<DiscardingServer> {
  const double = await startDouble();
  const behind = http2.connect(`http://${double.addresses[0]}`);
  const state = { received: 0, serves: 0 };
  const result = { type_url: 'type.googleapis.com/Ydb.Table.BulkUpsertResult' };
  const stored = prefixed(
    Ydb.Table.BulkUpsertResponse.encode({ operation: { ready: true, ...SUCCESS, result } }).finish(),
  );
  let sample: Promise<Buffer> | undefined;

  function discard(stream: ServerHttp2Stream): void {
    const count = rowCounter();
    const kept: Buffer[] | undefined = sample ? undefined : [];
    sample ??= once(stream, 'end').then(() => Buffer.concat(kept ?? []).subarray(PREFIX_BYTES));
    stream.on('data', (piece: Buffer) => {
      state.received += count(piece);
      kept?.push(piece);
    });
    stream.on('end', () => reply(stream, Readable.from([stored])));
  }

  async function answer(stream: ServerHttp2Stream, headers: IncomingHttpHeaders): Promise<void> {
    const request = await buffer(stream.iterator({ destroyOnReturn: false }));
    if (sample && request.includes('SELECT `Id`'))
      return reply(stream, Readable.from(replay(await sample, state.serves)));
    const outcome = {};
    const keep = ({ 'grpc-status': status = '0' }: IncomingHttpHeaders) =>
      Object.assign(outcome, { 'grpc-status': status });
    const passed = behind.request(headers).on('response', keep).on('trailers', keep).end(request);
    stream.on('close', () => passed.close());
    reply(stream, passed, () => outcome);
  }

  const server = http2.createServer({ settings: { initialWindowSize: WINDOW_BYTES }, maxSessionMemory: 1000 });
  server.on('session', (session) => session.setLocalWindowSize(WINDOW_BYTES));
  server.on('stream', (stream, headers) => {
    // A client that has been timed exits with its streams open.
    stream.on('error', () => undefined);
    if (headers[':path']?.endsWith('/BulkUpsert')) discard(stream);
    else void answer(stream, headers);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(state, {
    url: `grpc://127.0.0.1:${(server.address() as AddressInfo).port}${double.database.root}`,
    stop() {
      server.close();
      behind.destroy();
      double.stop();
    },
  });
}
