import { MillraceError } from '@/lib/errors';
import type { FileFormat } from '@/lib/nodes/file-fields';
import { isContainer, isScalarShape, nestedType, type Shape } from '@/server/connectors/file/cells/shape';
import type { Input } from '@/server/connectors/file/open-file-source';
import { candidateOf } from '@/server/connectors/file/values/choose-readings';
import type { Spelling } from '@/server/connectors/file/values/judge-column';
import { pinnedTypes, spellType } from '@/server/connectors/file/values/pinned-types';
import { TEXT, type Reading } from '@/server/connectors/file/values/reading';
import type { Candidate } from '@/server/connectors/file/values/settle';
import type { Collected } from './collect-rows';
import { formatNeedsPin } from './comma-columns';

function spellingOf(format: FileFormat, { text, number, boolean, typed }: Shape): Spelling {
  // A sheet's column of nothing but text is often CSV that was pasted in.
  if (format !== 'json' && format !== 'jsonl') return typed ? 'plain' : 'free';
  if (number && !text) return 'numbers';
  return number || boolean ? 'plain' : 'strings';
}

/** A first verdict on each column, from its pin, its shape or the values that were collected. */
export async function candidatesOf(input: Input, { columns, shapes }: Collected): Promise<Candidate[]> {
  const { format, settings, context } = input;
  // A file with nothing in it has the columns that it is pinned to have.
  if (columns.every(({ ofFolders }) => ofFolders))
    for (const { column } of settings.types ?? [])
      if (!columns.some(({ name }) => name === column))
        columns.push({ name: column, named: true, ofFolders: false, evidence: new Set() });
  if (columns.length === 0)
    throw new MillraceError(
      `"${settings.path}" is empty, so it has no columns. Check the file, or list the columns in "types".`,
      { field: 'path' },
    );
  const pins = await pinnedTypes(
    context.duck,
    settings,
    columns.map(({ name }) => name),
  );
  const candidates = columns.map(async ({ name, evidence, ofFolders }, position): Promise<Candidate> => {
    const shape = shapes.get(name.toLowerCase()) ?? {};
    const pin = pins.get(name);
    const spelling = ofFolders ? 'free' : spellingOf(format, shape);
    const own = pin || ofFolders || !formatNeedsPin(input) ? settings : { ...settings, numberFormat: undefined };
    if (pin || !isContainer(shape)) return candidateOf({ name, position, evidence }, spelling, own, pin);
    const type = (await spellType(context.duck, nestedType(shape))) ?? 'JSON';
    const reading: Reading = isScalarShape(shape) ? TEXT : { kind: type === 'JSON' ? 'cast' : 'nested', type };
    return { name, position, evidence, clues: { spelling }, verdict: { readings: [reading] } };
  });
  return Promise.all(candidates);
}
