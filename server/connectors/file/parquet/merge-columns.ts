import { MillraceError } from '@/lib/errors';
import type { PinnedType } from '@/lib/nodes/file-read';
import { familyOf } from '@/lib/types/family';
import type { Spelling } from '@/server/connectors/file/values/judge-column';
import type { Footer } from './read-footers';

/** One column of all the files together. */
export type Merged = {
  name: string;
  /** The first file to have each of its types. There is none for a column of `key=value` folders. */
  types: Map<string, string>;
  ofFolders: boolean;
};

/** Values either pass as they are, in this type, or go by way of their text, which shows any that would change. */
export type Passage = { type: string } | { spelling: Spelling };

export function mergeColumns(footers: Footer[]): Merged[] {
  const merged = new Map<string, Merged>();
  const columnOf = (name: string) => {
    const column = merged.get(name.toLowerCase()) ?? { name, types: new Map(), ofFolders: false };
    merged.set(name.toLowerCase(), column);
    return column;
  };
  for (const { file, columns } of footers)
    for (const { name, type, untyped } of columns) {
      const { types } = columnOf(name);
      if (!untyped && !types.has(type)) types.set(type, file.name);
    }
  for (const { file, columns } of footers)
    for (const [key] of file.folders)
      if (!columns.some(({ name }) => name.toLowerCase() === key.toLowerCase())) columnOf(key).ofFolders = true;
  return [...merged.values()];
}

/** Some writers store text as bytes. */
export const hasText = ({ types }: Merged) => [...types.keys()].some((type) => /^(text|bytes)$/.test(familyOf(type)));

export function passageOf({ name, types, ofFolders }: Merged, pin: PinnedType | undefined): Passage {
  const [only = 'VARCHAR', other] = types.keys();
  if (ofFolders) return { spelling: 'free' };
  if (!other && (!pin || pin.type === only)) return { type: only };
  const families = [...types.keys()].map(familyOf);
  if (pin) return { spelling: families.every((family) => family === 'text') ? 'free' : 'plain' };
  if (families.some((family) => ['nested', 'bytes', 'other'].includes(family)))
    throw new MillraceError(
      `"${name}" is ${only} in "${types.get(only)}" and ${other} in "${types.get(other ?? '')}". Pin a type that holds both in "types", or read the files apart.`,
      { field: 'types' },
    );
  return families.includes('text') ? { type: 'VARCHAR' } : { spelling: 'plain' };
}
