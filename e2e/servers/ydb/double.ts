// A strict stand-in for YDB: real gRPC and real rows, in memory. It proves bytes and protocol, not the server.
import { once } from 'node:events';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import { Database } from './database';
import { authService, discoveryService, type Access } from './gate';
import type { Context, Limits, Method } from './method';
import { outcomeOf, refuse, type Status } from './protocol';
import { QUERY_SERVICE } from './query-service';
import { SCHEME_SERVICE } from './scheme-service';
import { TABLE_SERVICE } from './table-service';

export interface Call {
  method: string;
  request: object;
  bytes: number;
  token?: string;
  authority: string;
  /** Parts that the client has been sent so far. */
  replies: number;
}

export interface Fault {
  /** A method's name, such as `BulkUpsert`. */
  method: string;
  when?(call: Call): boolean;
  /** How many calls it strikes. One, unless set. */
  times?: number;
  /** Awaited before the call is served. */
  before?(call: Call): unknown;
  /** A status of YDB's, or one of gRPC's. Without one the call succeeds. */
  status?: Status | grpc.status;
  /** What is done before the status is given: half of a batch, all of the call, or so many parts of a stream. */
  after?: 'half' | 'all' | number;
}

export interface DoubleOptions {
  tls?: { key: Buffer; cert: Buffer };
  maxMessageBytes?: number;
  /** Keeps every call in `calls`. */
  record?: boolean;
  /** How many ports it listens on. Discovery names them all. */
  nodes?: number;
  /** Methods to serve instead of its own, by name. */
  replaced?: Record<string, Method>;
}

export interface Double {
  url: string;
  addresses: string[];
  database: Database;
  access: Access;
  limits: Limits;
  faults: Fault[];
  calls: Call[];
  stop(): void;
}

type Exchange = grpc.ServerUnaryCall<Buffer, Buffer> | grpc.ServerWritableStream<Buffer, Buffer>;

class TransportFault extends Error {
  constructor(
    readonly code: grpc.status,
    readonly details: string,
  ) {
    super(details);
  }
}

const CHANGES =
  /^(BulkUpsert|CreateTable|AlterTable|DropTable|RenameTables|ModifyPermissions|MakeDirectory|ExecuteSchemeQuery)$/;

function admit({ access, database }: Double, method: string, exchange: Exchange): string | undefined {
  const [token] = exchange.metadata.get('x-ydb-auth-ticket').map(String);
  if (method === 'Login') return token;
  if (token ? !access.tokens.has(token) && !access.readOnlyTokens.has(token) : !access.anonymous)
    throw new TransportFault(grpc.status.UNAUTHENTICATED, token ? 'Unknown token' : 'Access denied without user token');
  if (method !== 'ListEndpoints' && String(exchange.metadata.get('x-ydb-database')) !== database.root)
    throw new TransportFault(grpc.status.UNAUTHENTICATED, 'Unknown database');
  if (token && access.readOnlyTokens.has(token) && CHANGES.test(method)) refuse('UNAUTHORIZED', 'Access denied');
  return token;
}

function takeFault({ faults }: Double, call: Call): Fault | undefined {
  const fault = faults.find(
    ({ method, when, times = 1 }) => method === call.method && times > 0 && (when?.(call) ?? true),
  );
  if (fault) fault.times = (fault.times ?? 1) - 1;
  return fault;
}

async function* serve(
  double: Double,
  name: string,
  method: Method,
  exchange: Exchange,
  shared: Pick<Context, 'sessions' | 'secure'>,
  record = false,
) {
  try {
    const token = admit(double, name, exchange);
    const authority = exchange.getHost();
    const call = {
      method: name,
      request: method.decode(exchange.request),
      bytes: exchange.request.length,
      token,
      authority,
      replies: 0,
    };
    if (record) double.calls.push(call);
    const { before, status, after } = takeFault(double, call) ?? {};
    await before?.(call);
    if (status === undefined || after !== undefined) {
      const ended = new Promise<void>((resolve) => exchange.once('cancelled', resolve));
      for await (const reply of method.answer(call.request, {
        ...double,
        ...shared,
        authority,
        partly: after === 'half',
        ended,
      })) {
        if (status !== undefined && (typeof after !== 'number' || call.replies >= after)) break;
        call.replies++;
        yield reply;
      }
    }
    if (typeof status === 'string') refuse(status, 'An injected fault');
    if (status !== undefined) throw new TransportFault(status, 'An injected fault');
  } catch (error) {
    if (error instanceof TransportFault) throw error;
    yield method.failure(outcomeOf(error));
  }
}

const asBuffer = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

async function sendStream(
  stream: grpc.ServerWritableStream<Buffer, Buffer>,
  replies: AsyncIterable<Uint8Array>,
): Promise<void> {
  const cancelled = once(stream, 'cancelled').catch(() => undefined);
  try {
    for await (const reply of replies) {
      if (stream.cancelled) return;
      await Promise.race([new Promise((resolve) => stream.write(asBuffer(reply), resolve)), cancelled]);
    }
    stream.end();
  } catch (error) {
    stream.emit('error', error);
  }
}

export async function startDouble({
  tls,
  maxMessageBytes = 64_000_000,
  record,
  nodes = 1,
  replaced,
}: DoubleOptions = {}): Promise<Double> {
  const server = new grpc.Server({
    'grpc.max_receive_message_length': maxMessageBytes,
    'grpc-node.flow_control_window': 4 << 20,
  });
  const double: Double = {
    url: '',
    addresses: [],
    database: new Database('/local'),
    access: {
      anonymous: true,
      users: { loader: 'secret' },
      tokens: new Set(),
      readOnlyTokens: new Set(),
      tokenSeconds: 12 * 3600,
    },
    limits: { partRows: 2000, resultRows: Infinity },
    faults: [],
    calls: [],
    stop: () => server.forceShutdown(),
  };
  const shared = { sessions: new Map(), secure: tls !== undefined };
  const services = {
    Auth: authService(double.access),
    Discovery: discoveryService(() => (nodes > 1 ? double.addresses : undefined)),
    Scheme: SCHEME_SERVICE,
    Table: TABLE_SERVICE,
    Query: QUERY_SERVICE,
  };
  for (const [service, methods] of Object.entries(services)) {
    for (const [name, own] of Object.entries(methods)) {
      const method = replaced?.[name] ?? own;
      const replies = (exchange: Exchange) => serve(double, name, method, exchange, shared, record);
      const unary: grpc.handleUnaryCall<Buffer, Buffer> = (exchange, answer) =>
        void replies(exchange)
          .next()
          .then(({ value }) => answer(null, value ? asBuffer(value) : undefined), answer);
      const streaming: grpc.handleServerStreamingCall<Buffer, Buffer> = (stream) =>
        void sendStream(stream, replies(stream));
      const path = `/Ydb.${service}.V1.${service}Service/${name}`;
      server.register(
        path,
        method.streams ? streaming : unary,
        asBuffer,
        asBuffer,
        method.streams ? 'serverStream' : 'unary',
      );
    }
  }
  const credentials = tls
    ? grpc.ServerCredentials.createSsl(null, [{ private_key: tls.key, cert_chain: tls.cert }])
    : grpc.ServerCredentials.createInsecure();
  while (double.addresses.length < nodes)
    double.addresses.push(`127.0.0.1:${await promisify(server.bindAsync.bind(server))('127.0.0.1:0', credentials)}`);
  double.url = `${tls ? 'grpcs' : 'grpc'}://${double.addresses[0]}${double.database.root}`;
  return double;
}
