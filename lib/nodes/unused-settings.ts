import { z } from 'zod';
import { formFieldsOf, type FormField } from '@/lib/edit/form-fields';
import { MillraceError } from '@/lib/errors';
import type { Settings } from './declaration';

type Unused = { path: (string | number)[]; message: string };

/** Settings that are given, and that the form would hide. One whose sibling is still open, such as a format, passes. */
function unusedSettings(fields: FormField[], settings: Settings): Unused[] {
  return fields.flatMap(({ name, shape, fallback, shownWhen = {} }): Unused[] => {
    const value = settings[name];
    if (value === undefined || JSON.stringify(value) === JSON.stringify(fallback)) return [];
    for (const [other, wanted] of Object.entries(shownWhen)) {
      const actual = settings[other];
      if (wanted.length > 0 && actual !== undefined && !wanted.some((one) => one === actual)) {
        const advice = `Remove it: it is for ${wanted.join(' or ')}.`;
        return [{ path: [name], message: `"${name}" has no effect when "${other}" is ${String(actual)}. ${advice}` }];
      }
    }
    if (shape.kind !== 'list' || shape.item.kind !== 'group') return [];
    const inner = shape.item.fields;
    return (value as Settings[]).flatMap((item, index) =>
      unusedSettings(inner, item).map(({ path, message }) => ({ path: [name, index, ...path], message })),
    );
  });
}

/** For `.check()`. A pipeline file could otherwise hold a `where` that an overwrite ignores. */
export const allSettingsUsed = (schema: z.ZodObject) =>
  z.superRefine((settings: Settings, context) => {
    for (const unused of unusedSettings(formFieldsOf(schema), settings))
      context.addIssue({ code: 'custom', ...unused });
  });

/** For settings in which something that was left open has been found out. */
export function refuseUnusedSettings(schema: z.ZodObject, settings: Settings): void {
  const [unused] = unusedSettings(formFieldsOf(schema), settings);
  if (unused) throw new MillraceError(unused.message, { kind: 'invalid', field: unused.path.join('.') });
}
