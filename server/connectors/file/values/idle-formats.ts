import { fileRead, type FileReadSettings, type PinnedType } from '@/lib/nodes/file-read';
import { idleSettings } from '@/server/connectors/idle-settings';
import type { Field } from './typed-select';

/** For JSON and Parquet, where only the fields `ofText` take a format: warnings for the formats that none takes. */
export function idleFormats(settings: FileReadSettings, ofText: Field[]): string[] {
  const lacking = (kind: Field['reading']['kind'], what: string) =>
    !ofText.some(({ reading }) => reading.kind === kind) && `no column of text is pinned as a ${what} in "types"`;
  const noDates = lacking('temporal', 'date');
  return idleSettings(fileRead.settings, settings, {
    numberFormat: lacking('number', 'number'),
    dateOrder: noDates,
    firstYear: noDates,
  });
}

/** For the pin of a Parquet column that holds no text. */
export function idlePinFormats(pin: PinnedType): string[] {
  return (['numberFormat', 'dateOrder', 'dateFormat'] as const)
    .filter((name) => pin[name])
    .map((name) => `"${name}" has no effect here: the pinned column "${pin.column}" holds no text.`);
}
