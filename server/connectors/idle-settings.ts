import { isDeepStrictEqual } from 'node:util';
import type { z } from 'zod';

/**
 * Warnings for the settings that the analyst has changed, and that this table or this plan has no use for.
 * Each of `reasons` says why not, and is false where the setting is used.
 */
export function idleSettings<Settings extends object>(
  { shape }: { shape: Record<keyof Settings, z.ZodType> },
  settings: Settings,
  reasons: Partial<Record<keyof Settings & string, string | false | undefined>>,
): string[] {
  return (Object.keys(reasons) as (keyof Settings & string)[])
    .filter((name) => reasons[name] && !isDeepStrictEqual(settings[name], shape[name].parse(undefined)))
    .map((name) => `"${name}" has no effect here: ${reasons[name]}.`);
}
