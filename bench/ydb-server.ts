// The double with its storage taken out: it counts the rows that it is sent, and serves one batch of them over and over.
import { startDouble, type Double } from '@/e2e/servers/ydb/double';
import { operation, type Method } from '@/e2e/servers/ydb/method';
import { SUCCESS, Ydb } from '@/e2e/servers/ydb/protocol';
import { QUERY_SERVICE } from '@/e2e/servers/ydb/query-service';
import { framed, takeField } from '@/server/connectors/ydb/wire';

export interface DiscardingServer extends Double {
  received: number;
  /** How many rows a read of the whole table gives. */
  serves: number;
}

const inside = (message: Buffer, field: number) => message.subarray(...takeField(message, field).spans);

export async function startDiscardingServer(): Promise<DiscardingServer> {
  const state = { received: 0, serves: 0 };
  let sample: Buffer | undefined;

  const BulkUpsert = operation({ decode: () => ({}) }, Ydb.Table.BulkUpsertResult, () => ({}));
  BulkUpsert.decode = (request) => {
    const typed = inside(request, 2);
    sample ??= typed;
    state.received += takeField(inside(typed, 2), 12).spans.length / 2;
    return {};
  };

  function* replay(typed: Buffer): Iterable<Uint8Array> {
    const columns = Ydb.Type.decode(inside(typed, 1)).listType?.item?.structType?.members;
    const list = inside(typed, 2);
    const { spans } = takeField(list, 12);
    const rows = spans.flatMap((start, at) =>
      at % 2 ? [] : [Buffer.concat(framed(2, list.subarray(start, spans[at + 1])))],
    );
    const part = (count: number) =>
      Buffer.concat([
        Ydb.Query.ExecuteQueryResponsePart.encode(SUCCESS).finish(),
        ...framed(4, Ydb.ResultSet.encode({ columns }).finish(), Buffer.concat(rows.slice(0, count))),
      ]);
    const whole = part(rows.length);
    for (let left = state.serves; left > 0; left -= rows.length) yield left < rows.length ? part(left) : whole;
  }
  const own = QUERY_SERVICE.ExecuteQuery as Method;
  const ExecuteQuery: Method = {
    ...own,
    answer: (request, context) =>
      sample && /SELECT `Id`/.test(JSON.stringify(request)) ? replay(sample) : own.answer(request, context),
  };
  return Object.assign(state, await startDouble({ replaced: { BulkUpsert, ExecuteQuery } }));
}
