// An overwrite swaps a full copy with the table. A second EXCHANGE of the same pair would undo the first, so each
// attempt makes a copy of its own, whose name ends with its identity. Once name and identity differ, the swap has been
// made, and the old table is under that name.
import { messageOf, MillraceError } from '@/lib/errors';
import { additions } from './align';
import { findTable, requireTable } from './catalog';
import { isRefusal } from './errors';
import { assemble, change, type Delivery } from './publish';
import { formatTableName, tableSql, type TableName } from './sql';
import { listStaging, runDefinition } from './staging';

/** `version` is that of the definition that the copy was made from. Release 0.1.0 did not state it. */
const MARK = /(?:_v(?<version>[0-9a-f]{8}))?_swap_(?<identity>\w+)$/;

/** The table was altered between the last look and the swap, so the old one has been put back. */
export class SwappedBackError extends MillraceError {}

export type Swap = { identity?: string; unproved?: string };

const swap = (delivery: Delivery, other: TableName) =>
  change(delivery, `EXCHANGE TABLES ${tableSql(other)} AND ${tableSql(delivery.table)}`);

export async function exchange(delivery: Delivery): Promise<Swap> {
  const { connection, table } = delivery;
  const copy = await assemble(delivery, (name) => `CREATE TABLE ${tableSql(name)} AS ${tableSql(table)}`);
  const { stored } = await requireTable(connection, copy);
  const marked = { ...copy, name: `${copy.name}_v${table.stored?.version}_swap_${stored?.identity}` };
  await connection.run(`RENAME TABLE ${tableSql(copy)} TO ${tableSql(marked)}`);
  await swap(delivery, marked);
  return keepAlterations(delivery, marked);
}

/** The swap that an earlier attempt has made, if one has. */
export async function earlierSwap(delivery: Delivery): Promise<Swap | undefined> {
  const tables = await listStaging(delivery.connection, delivery.loadId, delivery.stage.database);
  const old = tables.find(({ name, identity }) => MARK.test(name) && !name.endsWith(identity));
  if (!old) return undefined;
  return keepAlterations(delivery, old).catch((error: unknown) => {
    if (!(error instanceof SwappedBackError)) throw error;
    return undefined;
  });
}

/** An ALTER that came after the copy was made has gone with the old table. */
async function keepAlterations(delivery: Delivery, marked: TableName): Promise<Swap> {
  const { connection, table, rows } = delivery;
  const { version, identity } = MARK.exec(marked.name)?.groups ?? {};
  const old = await findTable(connection, marked);
  if (!old || !version || old.stored?.version === version) return { identity };

  const name = formatTableName(table);
  const now = await findTable(connection, table);
  if (!now || now.stored?.identity !== identity) return { identity };
  if ((now.rows ?? 0) <= rows && now.stored?.version === version) {
    await swap(delivery, marked);
    throw new SwappedBackError(`${name} was altered just as its copy was swapped in.`);
  }
  // Others have used the new table since, and putting the old one back would lose their work.
  const commands = additions(now, old);
  let failure = '';
  if (commands.length > 0)
    await runDefinition(connection, `ALTER TABLE ${tableSql(table)} ${commands.join(', ')}`).catch((error: unknown) => {
      if (!isRefusal(error)) throw error;
      failure = ` Adding those failed. ${messageOf(error)}`;
    });
  return {
    identity,
    unproved: `${name} was altered just as its copy was swapped in. Check its definition: only new columns, indexes and projections are carried over.${failure}`,
  };
}
