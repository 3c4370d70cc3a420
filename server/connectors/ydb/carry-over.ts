// An overwrite replaces a table with a copy that was made when the run began. Whatever others have changed in the
// table's definition since then is repeated on the copy, so that replacing the table does not undo it.
import type { Ydb as Proto } from 'ydb-sdk-proto';
import type { Table } from './catalog';
import type { Connection } from './connection';
import { definitionOf } from './copy-table';
import { isRefusal } from './errors';
import { runQuery } from './query';
import { Ydb } from './sdk';
import { identifier, identifiers } from './sql';

/** A request, or YQL to follow `ALTER TABLE name`. YQL waits until an index is built, which the request does not. */
type Alteration = Proto.Table.IAlterTableRequest | string;

/** One part of a table's definition. Where YDB has no way to add, change or drop such a part, none is given. */
interface Part {
  definition: Proto.Table.ICreateTableRequest;
  add?: Alteration;
  change?: Alteration;
  drop?: Alteration;
}

/** `clause` says what another has done. Without an `alteration` that cannot be repeated. */
export type Difference = { clause: string; alteration?: Alteration };

function addIndexYql({
  name,
  indexColumns,
  dataColumns,
  globalAsyncIndex,
  globalUniqueIndex,
}: Proto.Table.ITableIndex) {
  const kind = globalUniqueIndex ? 'UNIQUE SYNC' : globalAsyncIndex ? 'ASYNC' : 'SYNC';
  const cover = dataColumns?.length ? ` COVER (${identifiers(dataColumns)})` : '';
  return `ADD INDEX ${identifier(name ?? '')} GLOBAL ${kind} ON (${identifiers(indexColumns ?? [])})${cover}`;
}

/** By what a message calls them. Each comes after the parts that it may refer to. */
function partsOf(table: Table): Map<string, Part> {
  const { columns, indexes, attributes, ttlSettings, partitioningSettings, keyBloomFilter, readReplicasSettings } =
    definitionOf(table);
  const { storageSettings, columnFamilies } = table.description;
  const parts = new Map<string, Part>();
  const setting = (label: string, definition: Part['definition'], set: Alteration, drop?: Alteration) =>
    parts.set(label, { definition, add: set, change: set, drop });

  parts.set('the storage settings', { definition: { storageSettings, columnFamilies } });
  for (const column of columns) {
    const isPlain = Boolean(column.type?.optionalType) && !column.fromLiteral;
    parts.set(`the column "${column.name}"`, {
      definition: { columns: [column] },
      add: isPlain ? { addColumns: [column] } : undefined,
      drop: { dropColumns: [column.name ?? ''] },
    });
  }
  for (const index of indexes)
    parts.set(`the index "${index.name}"`, {
      definition: { indexes: [index] },
      add: addIndexYql(index),
      drop: { dropIndexes: [index.name ?? ''] },
    });
  for (const [name, value] of Object.entries(attributes)) {
    const setTo = (text: string) => ({ alterAttributes: { [name]: text } });
    setting(`the attribute "${name}"`, { attributes: { [name]: value } }, setTo(value), setTo(''));
  }
  if (ttlSettings) setting('the TTL', { ttlSettings }, { setTtlSettings: ttlSettings }, { dropTtlSettings: {} });
  setting('the partitioning', { partitioningSettings }, { alterPartitioningSettings: partitioningSettings });
  setting('the Bloom filter', { keyBloomFilter }, { setKeyBloomFilter: keyBloomFilter });
  setting('the read replicas', { readReplicasSettings }, { setReadReplicasSettings: readReplicasSettings });
  return parts;
}

function isAlike(a?: Part, b?: Part): boolean {
  if (!a || !b) return a === b;
  const encoded = ({ definition }: Part) => Ydb.Table.CreateTableRequest.encode(definition).finish();
  return Buffer.compare(encoded(a), encoded(b)) === 0;
}

/** What has changed from `before` to `now`, and is not so in `copy` yet, in an order in which it can be repeated. */
export function differences(before: Table, now: Table, copy = before): Difference[] {
  const [old, current, copied] = [partsOf(before), partsOf(now), partsOf(copy)];
  const isPending = (label: string) =>
    !isAlike(old.get(label), current.get(label)) && !isAlike(copied.get(label), current.get(label));
  const set = [...current]
    .filter(([label]) => isPending(label))
    .map(([label, { add, change }]) => ({
      clause: `${label} ${old.has(label) ? 'changed' : 'was added'}`,
      alteration: copied.has(label) ? change : add,
    }));
  const dropped = [...old]
    .filter(([label]) => !current.has(label) && isPending(label))
    .map(([label, { drop }]) => ({ clause: `${label} was dropped`, alteration: drop }));
  return [...set, ...dropped.reverse()];
}

/** Alters the table at `path`. Gives a clause for each difference that could not be repeated there. */
export async function carryOver(
  connection: Connection,
  path: string,
  pending: Difference[],
  signal: AbortSignal,
): Promise<string[]> {
  const alter = (alteration: Alteration) =>
    typeof alteration === 'string'
      ? runQuery(connection, { yql: `ALTER TABLE ${identifier(path)} ${alteration}`, transaction: 'none', signal })
      : connection.call(
          'Table/AlterTable',
          Ydb.Table.AlterTableRequest.encode({ ...alteration, path }).finish(),
          signal,
        );
  const left: string[] = [];
  for (const { clause, alteration } of pending) {
    if (!alteration) left.push(clause);
    else
      await alter(alteration).catch((error: unknown) => {
        if (!isRefusal(error)) throw error;
        left.push(`${clause} (${error.message.replace(/\.$/, '')})`);
      });
  }
  return left;
}
