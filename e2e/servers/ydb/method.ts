import type { Ydb as Proto } from 'ydb-sdk-proto';
import type { Database } from './database';
import { decodeStrictly, SUCCESS, Ydb, type Message } from './protocol';

export interface Limits {
  /** In one part of a stream. */
  partRows: number;
  /** The Query service's own limit on a result, which is off unless an administrator sets it. */
  resultRows: number;
}

export interface Context {
  database: Database;
  limits: Limits;
  /** Of the Table service and the Query service. */
  sessions: Map<string, 'detached' | 'idle' | 'busy'>;
  /** The host:port that the client dialled. */
  authority: string;
  secure: boolean;
  /** A fault has it store only the first half of a batch. */
  partly: boolean;
  /** Resolves once the call is over. */
  ended: Promise<void>;
}

type Outcome = { status: Proto.StatusIds.StatusCode; issues?: Proto.Issue.IIssueMessage[] };
type Encoder<Shape> = { encode(message: Shape): { finish(): Uint8Array } };

export interface Method {
  streams: boolean;
  decode(bytes: Buffer): object;
  /** The encoded replies. It throws a `Refusal` to end with another status. */
  answer(request: object, context: Context): Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
  failure(outcome: Outcome): Uint8Array;
}

/** Each such reply has its operation in field 1. */
const operationReply = (operation: Proto.Operations.IOperation) =>
  Ydb.Operations.GetOperationResponse.encode({ operation: { ready: true, ...operation } }).finish();

function typeUrlOf(message: unknown): string | undefined {
  return (['Auth', 'Discovery', 'Scheme', 'Table'] as const).flatMap((space) =>
    Object.entries(Ydb[space]).flatMap(([name, each]) =>
      each === message ? [`type.googleapis.com/Ydb.${space}.${name}`] : [],
    ),
  )[0];
}

/** A method whose reply wraps an operation. */
export function operation<Request extends object, Result>(
  request: Message<Request>,
  result: Encoder<Result> | undefined,
  act: (request: Request, context: Context) => NoInfer<Result>,
): Method {
  const typeUrl = typeUrlOf(result);
  return {
    streams: false,
    decode: (bytes) => decodeStrictly(request, bytes),
    answer(asked, context) {
      const value = act(asked as Request, context);
      return [
        operationReply({ ...SUCCESS, result: result && { type_url: typeUrl, value: result.encode(value).finish() } }),
      ];
    },
    failure: operationReply,
  };
}

/** A method whose replies carry their status themselves. */
export function direct<Request extends object, Reply>(
  kind: 'unary' | 'stream',
  request: Message<Request>,
  reply: Encoder<Reply>,
  act: (request: Request, context: Context) => Iterable<NoInfer<Reply>> | AsyncIterable<NoInfer<Reply>>,
): Method {
  return {
    streams: kind === 'stream',
    decode: (bytes) => decodeStrictly(request, bytes),
    async *answer(asked, context) {
      for await (const part of act(asked as Request, context)) yield reply.encode({ ...SUCCESS, ...part }).finish();
    },
    failure: (outcome) => reply.encode(outcome as Reply).finish(),
  };
}
