import { MillraceError } from '@/lib/errors';
import type { FileFormat } from '@/lib/nodes/file-fields';
import { fileRead, type FileReadSettings } from '@/lib/nodes/file-read';
import { refuseUnusedSettings } from '@/lib/nodes/unused-settings';
import type { Column } from '@/lib/types/column';
import { isNumeric, isTemporal } from '@/lib/types/family';

/** Refuses a setting that would have no effect on a file of this format, or on the pinned column that it is for. */
export function checkReadSettings(settings: FileReadSettings, format: FileFormat, columns: Column[]): void {
  refuseUnusedSettings(fileRead.settings, { ...settings, format });
  for (const [index, pin] of (settings.types ?? []).entries()) {
    const type = columns.find(({ name }) => name === pin.column)?.type ?? '';
    const fits = { numberFormat: isNumeric(type), dateOrder: isTemporal(type), dateFormat: isTemporal(type) };
    const unused = (Object.keys(fits) as (keyof typeof fits)[]).find((name) => pin[name] && !fits[name]);
    if (unused)
      throw new MillraceError(`"${unused}" has no effect on "${pin.column}", which is pinned as ${type}. Remove it.`, {
        kind: 'invalid',
        field: `types.${index}.${unused}`,
      });
  }
}
