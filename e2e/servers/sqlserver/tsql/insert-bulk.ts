// INSERT BULK, and what the server does with the rows that follow it.
import { givenColumns, insertRows } from '../engine/row-changes';
import type { Statement } from '../engine/session';
import { raise } from '../sql-error';
import { familyOf, isDecimal, type Type } from '../values/types';
import { readBulkRows } from '../wire/requests';
import { COMMAND } from '../wire/tokens';
import { sameName } from './scope';
import type { Tokens } from './tokens';

/** Answered by a failed DONE alone, with no message. */
export const UNEXPLAINED = 0;

function parseOption(tokens: Tokens): string {
  const option = tokens.expect(
    'CHECK_CONSTRAINTS',
    'FIRE_TRIGGERS',
    'KEEP_NULLS',
    'TABLOCK',
    'ROWS_PER_BATCH =',
    'KILOBYTES_PER_BATCH =',
  );
  if (option.endsWith('=')) tokens.of('number');
  return option;
}

function agrees(wire: Type, declared: Type): boolean {
  const kind = (type: Type) => (isDecimal(type) ? 'decimal' : type.name.replace('var', ''));
  return kind(wire) === kind(declared) && wire.scale === declared.scale;
}

export function parseInsertBulk(tokens: Tokens): Statement {
  const isFirst = tokens.at === 2;
  const path = tokens.path();
  const declared = tokens.bracketed(() =>
    tokens.list(() => ({
      name: tokens.name(),
      type: tokens.collated(tokens.type()),
      nullity: tokens.take('NULL', 'NOT NULL'),
    })),
  );
  const options = tokens.take('WITH') ? tokens.bracketed(() => tokens.list(() => parseOption(tokens))) : [];
  if (!isFirst || tokens.peek(tokens.sees(';') ? 1 : 0).kind !== 'end')
    raise(428, 'Insert bulk cannot be used in a multi-statement batch.');
  const names = declared.map(({ name }) => name);

  const load =
    (body: Buffer): Statement =>
    (session) => {
      const isHeap = session.table(path, 'insert').indexes.length === 0;
      // Loaders share the lock on a heap.
      const table = session.table(path, options.includes('TABLOCK') && !isHeap ? 'exclusive' : 'insert');
      const columns = givenColumns(table, names);
      const types: Type[] = [];
      const rows = readBulkRows(body, columns.length, ({ type, nullable, prefix }, index) => {
        const [column, said] = [columns[index], declared[index]?.type];
        const invalid = (state: number) =>
          raise(4816, `Invalid column type from bcp client for colid ${index + 1}.`, state);
        if (!column || !said || !agrees(type, said) || nullable !== column.nullable) return invalid(1);
        if (column.type.name.includes('var') && column.type.size === Infinity && prefix !== 8) invalid(2);
        // Narrow text is read in the collation that the statement gave it, whatever the wire says.
        return (types[index] = familyOf(type) === 'text' ? { ...type, collation: said.collation } : type);
      });
      const isDefaulted = columns.map((column) => column.default && !options.includes('KEEP_NULLS'));
      const given = rows.map((row) =>
        row.map((value, index) =>
          value === null && isDefaulted[index] ? undefined : { type: types[index] as Type, value },
        ),
      );
      const skips = {
        constraints: !options.includes('CHECK_CONSTRAINTS'),
        triggers: !options.includes('FIRE_TRIGGERS'),
      };
      return { command: COMMAND.bulk, count: insertRows(session, table, columns, given, skips) };
    };

  return (session) => {
    const table = session.table(path, 'insert');
    if (names.some((name) => !table.columns.some((column) => sameName(column.name, name)))) raise(UNEXPLAINED, '');
    givenColumns(table, names);
    session.awaitedRows = load;
    return { command: COMMAND.other };
  };
}
