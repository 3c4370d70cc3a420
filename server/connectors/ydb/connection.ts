import { Metadata } from '@grpc/grpc-js';
import type { YdbConfig } from '@/lib/connections/ydb';
import { MillraceError } from '@/lib/errors';
import { hasStatus, isRefusal, YdbError } from './errors';
import { discover, nodeAt, Ydb, type AuthService, type Discovery, type Tls } from './sdk';
import { signIn, tlsOf } from './sign-in';
import { clientOf, resultOf, stream, unary, type Call } from './transport';

type Service = 'Table' | 'Scheme' | 'Query' | 'Discovery' | 'Auth';
export type Method = `${Service}/${string}`;

/**
 * No session is opened: queries run in implicit ones, and the Table service's schema calls use none.
 * So a run that is killed leaves nothing open on the server.
 */
export interface Connection {
  config: YdbConfig;
  /** Gives the operation's result. */
  call(method: Method, request: Uint8Array, signal?: AbortSignal): Promise<Uint8Array>;
  stream(method: Method, request: Uint8Array, signal?: AbortSignal): AsyncGenerator<Buffer>;
  close(): Promise<void>;
}

type Reached = { tls: Tls; auth: AuthService; nodes: Discovery };

const CONNECT_TIMEOUT_MS = 15_000;
const DISCOVERED = ' The database gave this address for itself; behind a tunnel or a mapped port, turn discovery off.';

const pathOf = (method: Method) => method.replace(/^\w+/, 'Ydb.$&.V1.$&Service');
/** Every reply of this kind is an `operation` in field 1. */
const operationResult = (reply: Buffer) => resultOf(Ydb.Operations.GetOperationResponse.decode(reply));

export function connect(config: YdbConfig): Connection {
  const seed = nodeAt({ address: config.host, port: config.port });
  const timeoutMs = config.timeout * 1000;
  const closing = new AbortController();
  let reached: Promise<Reached> | undefined;

  async function headersOf(auth?: AuthService): Promise<Metadata> {
    const headers = (await auth?.getAuthMetadata()) ?? new Metadata();
    headers.set('x-ydb-database', config.database);
    return headers;
  }

  async function reach(): Promise<Reached> {
    const tls = await tlsOf(config);
    const askSeed = async (method: Method, request: Uint8Array, auth?: AuthService) =>
      operationResult(
        await unary(seed, tls, {
          method: pathOf(method),
          request,
          headers: await headersOf(auth),
          timeoutMs: Math.min(timeoutMs, CONNECT_TIMEOUT_MS),
          signal: closing.signal,
        }),
      );

    const auth = await signIn(config, closing.signal, async () => {
      const request = Ydb.Auth.LoginRequest.encode({ user: config.user, password: config.password }).finish();
      const result = await askSeed('Auth/Login', request).catch((error: unknown) => {
        if (!hasStatus(error, 'UNAUTHORIZED')) throw error;
        throw new MillraceError(`YDB did not accept the login "${config.user}" with that password. ${error.message}`);
      });
      return Ydb.Auth.LoginResult.decode(result).token;
    });
    if (!config.discovery) return { tls, auth, nodes: { next: async () => seed, close: () => undefined } };

    const nodes = discover(clientOf(seed, tls), async () => {
      const request = Ydb.Discovery.ListEndpointsRequest.encode({ database: config.database }).finish();
      const result = await askSeed('Discovery/ListEndpoints', request, auth).catch((error: unknown) => {
        if (!isRefusal(error) || error.status === 'UNAUTHENTICATED') throw error;
        throw new MillraceError(`The database ${config.database} cannot be opened at ${seed}. ${error.message}`);
      });
      const { endpoints } = Ydb.Discovery.ListEndpointsResult.decode(result);
      if (endpoints.length === 0) throw new YdbError('UNAVAILABLE', `${config.database} has no node running.`);
      return endpoints;
    });
    await nodes.next().catch((error: unknown) => {
      nodes.close();
      throw error;
    });
    return { tls, auth, nodes };
  }

  async function prepare(method: Method, request: Uint8Array, signal?: AbortSignal) {
    reached ??= reach().catch((error: unknown) => {
      reached = undefined;
      throw error;
    });
    const { tls, auth, nodes } = await unlessAborted(reached, signal);
    const node = await nodes.next();
    const headers = await unlessAborted(headersOf(auth), signal);
    const advice = String(node) === String(seed) ? '' : DISCOVERED;
    const call: Call = { method: pathOf(method), request, headers, timeoutMs, signal, advice };
    // Where the database is one node, one channel serves.
    return [String(node) === String(seed) ? seed : node, tls, call] as const;
  }

  return {
    config,
    call: async (...asked) => operationResult(await unary(...(await prepare(...asked)))),
    async *stream(...asked) {
      yield* stream(...(await prepare(...asked)));
    },
    async close() {
      closing.abort();
      (await reached?.catch(() => undefined))?.nodes.close();
      seed.closeGrpcClient();
    },
  };
}

/** Stops waiting for work that other callers share, and so cannot be cancelled. */
function unlessAborted<Result>(work: Promise<Result>, signal?: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    void work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
  });
}
