// The tokens of a reply (MS-TDS 2.2.7).
import type { Type, Value } from '../values/types';
import { counted, int, join, text } from './bytes';
import { writeFramed, writeTypeInfo } from './type-info';
import { writeValue } from './value-bytes';

export type ResultSet = {
  columns: { name: string; type: Type; nullable?: boolean; identity?: boolean }[];
  rows: Value[][];
};

export const DONE = { final: 0, more: 1, error: 2, count: 0x10, attention: 0x20 };
/** What a DONE token says has finished. Some clients read counts only from certain of them. */
export const COMMAND = {
  select: 0xc1,
  insert: 0xc3,
  delete: 0xc4,
  update: 0xc5,
  create: 0xc6,
  execute: 0xe0,
  bulk: 0xf0,
  other: 0xfd,
  merge: 0x117,
};
export const CHANGE = { database: 1, packetSize: 4, collation: 7, begin: 8, commit: 9, rollback: 10, routing: 20 };

export const token = (type: number, ...body: (Buffer | number)[]) => join(type, counted(2, join(...body)));

export function done(status: number, command = 0, count = 0, kind: 'batch' | 'procedure' | 'inside' = 'batch'): Buffer {
  return join({ batch: 0xfd, procedure: 0xfe, inside: 0xff }[kind], int(2, status), int(2, command), int(8, count));
}

export const returnStatus = (value: number) => join(0x79, int(4, value));

/** A severity above 10 makes it an error. */
export function message(number: number, words: string, severity = 16, state = 1): Buffer {
  return token(
    severity > 10 ? 0xaa : 0xab,
    int(4, number),
    state,
    severity,
    text(2, words.slice(0, 2000)),
    text(1, 'double'),
    text(1, ''),
    int(4, 1),
  );
}

export function change(kind: number, now: string | Buffer, before: Buffer = Buffer.alloc(0)): Buffer {
  return token(0xe3, kind, typeof now === 'string' ? text(1, now) : counted(1, now), counted(1, before));
}

export function resultSet({ columns, rows }: ResultSet): Buffer {
  const wire = columns.map(({ type, nullable = true }) => writeTypeInfo(type, nullable));
  const described = columns.map(({ name, type, nullable = true, identity }, index) =>
    join(
      int(4, type.name === 'timestamp' ? 80 : 0),
      int(2, (nullable ? 1 : 0) | (identity ? 0x10 : 8)),
      wire[index]?.info ?? 0,
      text(1, name),
    ),
  );
  const written = rows.map((row, number) => {
    const cells = wire.map((column, index) => writeFramed(writeValue(row[index] ?? null, column.type), column));
    // A real server chooses row by row whether NULLs go in a bitmap, so a client must take both.
    if (number % 2 === 1 || !row.includes(null)) return join(0xd1, ...cells);
    const bitmap = row.reduce<bigint>(
      (bits, value, index) => (value === null ? bits | (1n << BigInt(index)) : bits),
      0n,
    );
    return join(0xd2, int(Math.ceil(row.length / 8), bitmap), ...cells.filter((_, index) => row[index] !== null));
  });
  return Buffer.concat([join(0x81, int(2, columns.length), ...described), ...written]);
}
