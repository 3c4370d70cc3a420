// A hook is whatever lets a table do something else than a statement says: a trigger, a rule or a row-level policy.
import type { SaveMode } from '@/lib/nodes/database-fields';

export type RowEvent = 'insert' | 'update' | 'delete' | 'truncate';

export type Hook = {
  /** For messages: `the trigger "audit"`. */
  label: string;
  events: RowEvent[];
  /** Changes with its definition. */
  digest: string;
};

export function hooksOn<Found extends Hook>(hooks: Found[], ...events: RowEvent[]): Found[] {
  return hooks.filter((hook) => hook.events.some((event) => events.includes(event)));
}

/** What a load does to the rows of a table that it keeps. */
export function eventsOf(mode: SaveMode, isTruncated: boolean): RowEvent[] {
  if (mode === 'overwrite') return ['insert', isTruncated ? 'truncate' : 'delete'];
  return mode === 'upsert' ? ['insert', 'update'] : ['insert'];
}

export const listHooks = (hooks: Hook[]) => [...new Set(hooks.map(({ label }) => label))].join(', ');
