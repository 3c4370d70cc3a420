// Compares a target with what a load was planned for. Each change that matters is a clause for `targetChanged`.
import { findByName, type TargetColumn } from '@/server/connectors/match-columns';
import { hooksOn, type Hook, type RowEvent } from './hooks';

/** `type` is all that decides which values the column keeps unchanged, as it would be declared. */
export type ComparedColumn = { name: string; type: string };

/** `sent` are the columns that get values, of which the load itself adds those named in `added`. */
export function columnChanges(
  { sent, added }: { sent: ComparedColumn[]; added: string[] },
  now: (ComparedColumn & TargetColumn)[],
): string[] {
  const changed = sent.flatMap(({ name, type }) => {
    const column = findByName(now, name);
    if (!column) return added.includes(name) ? [] : `it has no column "${name}"`;
    // The server would convert the values to the new type without a word, rounding them if need be.
    if (column.type !== type) return `"${name}" became ${column.type}, and the load is for ${type}`;
    return column.use === 'computed' ? `"${name}" is now filled by the server` : [];
  });
  const unfilled = now.filter(({ name, use }) => use === 'required' && !findByName(sent, name));
  return [...changed, ...unfilled.map(({ name }) => `"${name}" needs a value, and the load has none`)];
}

/** Only hooks on these events matter. `planned` is undefined for a run of release 0.1.0, which recorded none. */
export function hookChanges(planned: Hook[] | undefined, now: Hook[], events: RowEvent[]): string[] {
  if (!planned) return [];
  const [before, after] = [hooksOn(planned, ...events), hooksOn(now, ...events)];
  const digests = (hooks: Hook[], label: string) =>
    hooks
      .flatMap((hook) => (hook.label === label ? `${hook.digest};` : []))
      .sort()
      .join('');
  return [...new Set([...before, ...after].map(({ label }) => label))].flatMap((label) => {
    const [was, is] = [digests(before, label), digests(after, label)];
    if (was === is) return [];
    return `${label} was ${was && is ? 'changed' : is ? 'added' : 'removed'}`;
  });
}

/** Every part of a table's definition by its name in messages, such as `the index "by_day"`, with a digest of it. */
export type Definition = Record<string, string>;

/** For a load that drops the table, and so would undo any change. `planned` is undefined for a run of release 0.1.0. */
export function definitionChanges(planned: Definition | undefined, now: Definition): string[] {
  if (!planned) return [];
  const parts = Object.keys({ ...planned, ...now }).filter((part) => planned[part] !== now[part]);
  return parts.length > 0 ? [`making it anew would undo a change to ${parts.join(', ')}`] : [];
}
