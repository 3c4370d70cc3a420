// What the double cannot send, spelled out from MS-TDS 2.2.5.5 and 2.2.7.
import { expect, test } from 'vitest';
import { withoutRows } from './result-stream';
import { textRow } from './session';
import { typeSql } from './types';

const wide = (text) => Buffer.from(text, 'utf16le').toString('hex');
const name = (text) => text.length.toString(16).padStart(2, '0') + wide(text);
const column = (info, called) => `00000000 0900 ${info} ${name(called)}`;
const bytesOf = (...hex) => Buffer.from(hex.join('').replaceAll(' ', ''), 'hex');

const DONE = 'fd 1000 c100 0300000000000000';
const REPLY = bytesOf(
  '81 0300',
  column('62 491f0000', 'variant'),
  column(`f0 7c03 ${name('db')} ${name('sys')} ${name('hierarchyid')} 0100 ${wide('a')}`, 'node'),
  column('e7 ffff 0904d00034', 'long'),
  // A decimal(5,2); the node /1/; a text of unknown length in three chunks, which cut a character in two.
  `d1 09000000 6a 02 0502 00 39300000  0100000000000000 01000000 58 00000000`,
  `feffffffffffffff 03000000 610062 01000000 00 02000000 6300 00000000`,
  // A varchar in code page 1252, and two NULLs in a bitmap.
  'd2 06 0b000000 a7 07 0904d00034 0a00 e980',
  // Two NULLs that are spelled out, and an empty text.
  'd1 00000000 ffffffffffffffff 0000000000000000 00000000',
  DONE,
);

async function read(packets) {
  const [rows, others] = [[], []];
  let columns;
  const receiver = { columns: (given) => (columns = given), row: (row) => rows.push(textRow(columns, row)) };
  for await (const token of withoutRows(packets, receiver)) others.push(token);
  return { types: columns.map(({ type }) => typeSql(type)), rows, others: Buffer.concat(others) };
}

test('a reply gives the same rows wherever its packets end', async () => {
  for (let cut = 0; cut <= REPLY.length; cut++)
    expect(await read([REPLY.subarray(0, cut), REPLY.subarray(cut)])).toEqual({
      types: ['sql_variant', 'hierarchyid', 'nvarchar(max)'],
      rows: [
        ['-123.45', '0x58', 'abc'],
        ['é€', null, null],
        [null, null, ''],
      ],
      others: bytesOf(DONE),
    });
});

test('a reply that ends inside a row is an error', async () => {
  await expect(read([REPLY.subarray(0, -bytesOf(DONE).length - 1)])).rejects.toThrow('in the middle of a token');
});
