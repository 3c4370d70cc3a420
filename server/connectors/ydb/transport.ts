// gRPC calls to one node, as bytes: with deadlines, cancelling and backpressure.
import { Metadata, status, type ChannelOptions, type ServiceError } from '@grpc/grpc-js';
import type { Ydb as Proto } from 'ydb-sdk-proto';
import { checkOutcome, transportError, YdbError } from './errors';
import type { DatabaseNode, Tls } from './sdk';

export interface Call {
  /** Like `Ydb.Table.V1.TableService/BulkUpsert`. */
  method: string;
  request: Uint8Array;
  headers?: Metadata;
  timeoutMs: number;
  signal?: AbortSignal;
  /** What to add when the node cannot be reached. */
  advice?: string;
}

const CHANNEL: ChannelOptions = {
  'grpc.max_receive_message_length': 64_000_000,
  'grpc.max_send_message_length': 64_000_000,
  // A channel that is made anew must not inherit the pause of one that failed.
  'grpc.use_local_subchannel_pool': 1,
  'grpc.service_config_disable_resolution': 1,
  // Retries are the engine's, and gRPC's would keep a copy of each batch.
  'grpc.enable_retries': 0,
  'grpc-node.flow_control_window': 4 << 20,
};

const asBuffer = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export function clientOf(node: DatabaseNode, tls: Tls) {
  const name = tls && node.sslTargetNameOverride;
  return node.getGrpcClient(tls, name ? { ...CHANNEL, 'grpc.ssl_target_name_override': name } : CHANNEL);
}

function failure(error: ServiceError, node: DatabaseNode, { signal, advice }: Call): unknown {
  if (signal?.aborted) return signal.reason;
  // A connection that has gone silent may stay so, while a new one works.
  if (error.code === status.UNAVAILABLE || error.code === status.DEADLINE_EXCEEDED) {
    node.pessimize();
    node.closeGrpcClient();
  }
  const neverReached = /No connection established|Name resolution|waiting for (LB|name)/i.test(error.details);
  return transportError(error, String(node), neverReached ? advice : '');
}

export function unary(node: DatabaseNode, tls: Tls, call: Call): Promise<Buffer> {
  const { method, request, headers = new Metadata(), timeoutMs, signal } = call;
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    const cancel = () => sent.cancel();
    const options = { deadline: Date.now() + timeoutMs };
    const sent = clientOf(node, tls).makeUnaryRequest(
      `/${method}`,
      asBuffer,
      asBuffer,
      request,
      headers,
      options,
      (error, reply) => {
        signal?.removeEventListener('abort', cancel);
        if (error) reject(failure(error, node, call));
        else resolve(reply ?? Buffer.alloc(0));
      },
    );
    signal?.addEventListener('abort', cancel);
  });
}

/** Ends only when the server says that the stream is whole. A caller that is slow holds the server back. */
export async function* stream(node: DatabaseNode, tls: Tls, call: Call): AsyncGenerator<Buffer> {
  const { method, request, headers = new Metadata(), timeoutMs, signal } = call;
  signal?.throwIfAborted();
  const parts = clientOf(node, tls).makeServerStreamRequest(`/${method}`, asBuffer, asBuffer, request, headers);
  const cancel = () => parts.cancel();
  let silent = false;
  const watch = () =>
    setTimeout(() => {
      silent = true;
      cancel();
    }, timeoutMs);
  let timer = watch();
  signal?.addEventListener('abort', cancel);
  try {
    for await (const part of parts) {
      clearTimeout(timer);
      yield part as Buffer;
      timer = watch();
    }
  } catch (error) {
    throw failure(Object.assign(error as ServiceError, silent ? { code: status.DEADLINE_EXCEEDED } : {}), node, call);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', cancel);
    // Cancelling a stream that was left early raises an error that nobody waits for.
    parts.on('error', () => undefined).cancel();
  }
}

/** The result inside a reply of the Table, Scheme, Discovery or Auth service, whose errors come under gRPC's OK. */
export function resultOf({ operation }: { operation?: Proto.Operations.IOperation | null }): Uint8Array {
  if (!operation?.ready) throw new YdbError('UNDETERMINED', 'YDB did not say how the request ended.');
  checkOutcome(operation);
  return operation.result?.value ?? new Uint8Array();
}
