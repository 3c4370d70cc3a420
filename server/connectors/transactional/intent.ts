import type { SaveMode } from '@/lib/nodes/database-fields';
import { targetChanged, UntouchedError } from '@/server/connectors/load-errors';
import type { FoundTarget } from './destination';

/** What a load is planned to do. */
export interface Intent {
  mode: SaveMode;
  /** Whether the target existed when the load was planned. */
  exists: boolean;
  /** An overwrite drops the target and creates it anew. */
  recreate?: boolean;
  /** The columns that no two incoming rows may share, and that take no NULL: an upsert's keys, or a new table's. */
  keys: { incoming: string; sql: string }[];
}

/** Throws unless the load can go on with the target as it is now, and gives that back. Undefined is no table. */
export function requireUnchanged<Found extends FoundTarget>(
  name: string,
  { mode, exists, recreate }: Intent,
  found: Found | undefined,
): Found | undefined {
  if (!found && exists) throw targetChanged(name, ['it was dropped']);
  if (!found || mode === 'ignore') return found;
  if (mode === 'error') throw new UntouchedError(`${name} was created during the load, and the mode is error.`);
  if (recreate && !exists) throw targetChanged(name, ['it was created, and making it anew would undo that']);
  if (found.changes.length > 0) throw targetChanged(name, [...(exists ? [] : ['it was created']), ...found.changes]);
  return found;
}
