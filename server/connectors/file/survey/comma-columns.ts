import { isNumeric } from '@/lib/types/family';
import type { Input } from '@/server/connectors/file/open-file-source';
import { usesComma } from '@/server/connectors/file/values/numbers';
import { spellType } from '@/server/connectors/file/values/pinned-types';

/** In JSON, text is taken for a number only in a column whose type is pinned. */
export const formatNeedsPin = ({ format }: Input) => format === 'json' || format === 'jsonl';

/**
 * Tells by name whether a column is to be read with a decimal comma. A number that the file stores as one must then be
 * spelled so too, or 1.234 would be read as 1234.
 */
export async function commaColumns(input: Input): Promise<(name: string) => boolean> {
  const { numberFormat, types = [] } = input.settings;
  const pinned = new Map<string, boolean>();
  for (const { column, type, numberFormat: own } of types)
    pinned.set(
      column,
      usesComma(own ?? numberFormat) && isNumeric((await spellType(input.context.duck, type)) ?? 'VARCHAR'),
    );
  return (name) => pinned.get(name) ?? (usesComma(numberFormat) && !formatNeedsPin(input));
}

export const withComma = (cell: string) => cell.replace(/^(-?\d+)\.(?=\d+(e[-+]?\d+)?$)/i, '$1,');
