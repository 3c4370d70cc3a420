import type { Ydb as Proto } from 'ydb-sdk-proto';
import { MillraceError } from '@/lib/errors';
import type { TextRow } from '@/lib/workbench/catalog';
import type { Connection } from './connection';
import { checkOutcome } from './errors';
import { Ydb } from './sdk';
import { identifier } from './sql';
import { textOf } from './value-text';
import { framed, takeField } from './wire';

export interface Query {
  yql: string;
  /** `none` lets the server choose, and is the only way to change the schema. */
  transaction: 'read' | 'write' | 'none';
  /** Each as the pieces of an encoded `Ydb.TypedValue`, by its name with the `$`. */
  parameters?: Record<string, Uint8Array[]>;
  signal?: AbortSignal;
}

/** Some rows of a result, still encoded. */
export interface RowBlock {
  /** Which of the query's results they belong to. */
  result: number;
  columns: Proto.IColumn[];
  bytes: Buffer;
  /** The start and end of each row in `bytes`, in turn. */
  spans: number[];
}

const FIELDS = { parameters: 6, resultSet: 4, rows: 2 };
const TRANSACTIONS = {
  read: { beginTx: { snapshotReadOnly: {} }, commitTx: true },
  write: { beginTx: { serializableReadWrite: {} }, commitTx: true },
  none: undefined,
};

/** Runs a query in the Query service, which unlike the Table service does not stop at 1,000 rows. */
export async function* streamQuery(connection: Connection, query: Query): AsyncGenerator<RowBlock> {
  const head = Ydb.Query.ExecuteQueryRequest.encode({
    execMode: Ydb.Query.ExecMode.EXEC_MODE_EXECUTE,
    txControl: TRANSACTIONS[query.transaction],
    queryContent: { syntax: Ydb.Query.Syntax.SYNTAX_YQL_V1, text: query.yql },
  }).finish();
  const parameters = Object.entries(query.parameters ?? {}).flatMap(([name, value]) =>
    framed(FIELDS.parameters, ...framed(1, Buffer.from(name)), ...framed(2, ...value)),
  );
  let columns: Proto.IColumn[] = [];
  for await (const message of connection.stream(
    'Query/ExecuteQuery',
    Buffer.concat([head, ...parameters]),
    query.signal,
  )) {
    const { spans: found, rest } = takeField(message, FIELDS.resultSet);
    const part = Ydb.Query.ExecuteQueryResponsePart.decode(rest);
    checkOutcome(part);
    if (found.length === 0) continue;
    const bytes = message.subarray(...found);
    const rows = takeField(bytes, FIELDS.rows);
    const resultSet = Ydb.ResultSet.decode(rows.rest);
    if (resultSet.truncated)
      throw new MillraceError('YDB cut the result short, so rows would be missing. Raise its limit on result rows.');
    if (resultSet.columns.length > 0) columns = resultSet.columns;
    yield { result: Number(part.resultSetIndex), columns, bytes, spans: rows.spans };
  }
}

export function cellsAt({ bytes, spans }: RowBlock, row: number): Proto.IValue[] {
  return Ydb.Value.decode(bytes.subarray(spans[2 * row], spans[2 * row + 1])).items;
}

export function textRows(block: RowBlock, most = Infinity): TextRow[] {
  return Array.from({ length: Math.min(block.spans.length / 2, most) }, (_, row) =>
    cellsAt(block, row).map((cell, index) => textOf(block.columns[index]?.type, cell)),
  );
}

/** For statements, and results of a few rows. */
export async function runQuery(connection: Connection, query: Query): Promise<TextRow[]> {
  const blocks = [];
  for await (const block of streamQuery(connection, query)) blocks.push(textRows(block));
  return blocks.flat();
}

export async function countRows(connection: Connection, path: string, signal: AbortSignal): Promise<number> {
  const yql = `SELECT COUNT(*) FROM ${identifier(path)}`;
  const [[count] = []] = await runQuery(connection, { yql, transaction: 'read', signal });
  return Number(count);
}
