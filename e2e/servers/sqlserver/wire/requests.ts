// What a client sends once it is logged in (MS-TDS 2.2.6).
import { raise, unsupported } from '../sql-error';
import type { Type, Value } from '../values/types';
import { Reader } from './bytes';
import { readFramed, readTypeInfo, type WireType } from './type-info';
import { readValue } from './value-bytes';

export type Argument = { name: string; type: Type; value: Value };
export type BulkColumn = WireType & { nullable: boolean };

const TRANSACTION_HEADER = 2;
const EXECUTE_SQL = 10;
const MAX_PARAMETERS = 2100;

/** Reads past the headers, and gives the transaction that the client believes it is in. */
export function readDescriptor(reader: Reader): number {
  const headers = new Reader(reader.take(reader.uint(4) - 4));
  while (!headers.isDone) {
    const header = new Reader(headers.take(headers.uint(4) - 4));
    if (header.uint(2) === TRANSACTION_HEADER) return header.uint(6);
  }
  throw new RangeError('There is no transaction header.');
}

/** The arguments of a call to sp_executesql. */
export function readCall(reader: Reader): Argument[] {
  const length = reader.uint(2);
  const procedure = length === 0xffff ? reader.uint(2) : reader.take(2 * length).toString('utf16le');
  if (procedure !== EXECUTE_SQL && procedure !== 'sp_executesql') unsupported(`a call to the procedure ${procedure}`);
  reader.take(2);
  const given = [];
  while (!reader.isDone) {
    const name = reader.text(1);
    if (reader.uint(1) !== 0) unsupported('output parameters');
    const wire = readTypeInfo(reader);
    given.push({ name, type: wire.type, value: readValue(readFramed(reader, wire), wire.type) });
  }
  return given.length > MAX_PARAMETERS ? raise(8003, 'The incoming request has too many parameters.') : given;
}

const LEVELS = ['', 'READ UNCOMMITTED', 'READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE', 'SNAPSHOT'];

/** A transaction manager's request, as the T-SQL that does the same. */
export function readTransactionRequest(reader: Reader): string {
  const kind = reader.uint(2);
  if (kind === 7 || kind === 8) return kind === 7 ? 'COMMIT' : 'ROLLBACK';
  if (kind !== 5) unsupported(`the transaction request ${kind}`);
  const level = LEVELS[reader.uint(1)];
  return `${level ? `SET TRANSACTION ISOLATION LEVEL ${level}; ` : ''}BEGIN TRANSACTION`;
}

const brokenRows = (state: number) =>
  raise(
    4804,
    'While reading current row from host, a premature end-of-message was encountered--an incoming data stream was interrupted when the server expected to see more data.',
    state,
  );

/** `check` sees the columns before any row is read, and gives the types to read them as. */
export function readBulkRows(
  body: Buffer,
  count: number,
  check: (column: BulkColumn, index: number) => Type,
): Value[][] {
  const reader = new Reader(body);
  try {
    if (reader.uint(1) !== 0x81) brokenRows(2);
    if (reader.uint(2) !== count) brokenRows(3);
    const columns = Array.from({ length: count }, (_, index) => {
      reader.take(4);
      const column = { nullable: (reader.uint(2) & 1) === 1, ...readTypeInfo(reader) };
      reader.text(1);
      return { ...column, type: check(column, index) };
    });
    const rows = [];
    let token;
    while ((token = reader.uint(1)) === 0xd1)
      rows.push(columns.map((column) => readValue(readFramed(reader, column), column.type)));
    // Microsoft's JDBC driver ends with the short DONE of TDS 7.1.
    return token === 0xfd && [8, 12].includes(body.length - reader.at) ? rows : brokenRows(1);
  } catch (error) {
    if (error instanceof RangeError) brokenRows(1);
    throw error;
  }
}
