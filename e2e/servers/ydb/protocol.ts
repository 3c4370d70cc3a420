import { isUtf8 } from 'node:buffer';
import { createRequire } from 'node:module';
import type { Ydb as Proto } from 'ydb-sdk-proto';

const require = createRequire(import.meta.url);

export const { Ydb, yandex } = require('ydb-sdk-proto') as typeof import('ydb-sdk-proto');
const { Reader } = createRequire(require.resolve('ydb-sdk-proto'))('protobufjs/minimal') as {
  Reader: { create(bytes: Buffer): Uint8Array & { bytes(): Buffer; string(): string } };
};

export type Status = keyof typeof Proto.StatusIds.StatusCode;

/** What the server answers with a status of its own, under gRPC's OK. */
export class Refusal extends Error {
  constructor(
    readonly status: Status,
    message: string,
  ) {
    super(message);
  }
}

export function refuse(status: Status, message: string): never {
  throw new Refusal(status, message);
}

export type Message<Shape> = {
  decode(bytes: Uint8Array): Shape;
};

/** protobufjs would mend invalid UTF-8 without a word. */
export function decodeStrictly<Shape>(message: Message<Shape>, bytes: Buffer): Shape {
  const reader = Reader.create(bytes);
  reader.string = () => {
    const text = reader.bytes();
    return isUtf8(text) ? text.toString() : refuse('BAD_REQUEST', 'Invalid UTF8 string');
  };
  return message.decode(reader);
}

export const SUCCESS = { status: Ydb.StatusIds.StatusCode.SUCCESS };

export function outcomeOf(error: unknown) {
  const { status, message } =
    error instanceof Refusal ? error : new Refusal('INTERNAL_ERROR', String((error as Error).stack));
  return { status: Ydb.StatusIds.StatusCode[status], issues: [{ message, severity: 1 }] };
}
