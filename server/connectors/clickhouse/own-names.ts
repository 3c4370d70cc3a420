// In ClickHouse an alias hides a column of the same name anywhere in its SELECT, and a stored column hides a virtual
// one. So each alias that stands beside the user's columns starts with _mr and a digit or an underscore.
import { MillraceError } from '@/lib/errors';

const OWN = /^_mr[\d_]/;
/** The virtual columns by which a table is split and published. */
const VIRTUAL = ['_partition_id', '_shard_num'];

/** Columns travel under these names, so that none can differ from another only in case. */
export const wireName = (index: number) => `_mr${index}`;

export function refuseOwnNames(columns: { name: string }[], of: 'table' | 'query', wayOut: string): void {
  const taken = columns.find(({ name }) => OWN.test(name) || (of === 'table' && VIRTUAL.includes(name)));
  if (taken) throw new MillraceError(`Millrace needs the name "${taken.name}" for itself in ClickHouse. ${wayOut}`);
}
