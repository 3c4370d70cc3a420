import type { FormField } from '@/lib/edit/form-fields';
import type { Problem } from '@/lib/errors';
import { isRecord } from '@/lib/json';
import type { Settings } from '@/lib/nodes/declaration';

/** What every control of a settings form is given. Values come from a draft, so they may be of any type. */
export interface ControlProps {
  field: FormField;
  path: string;
  value: unknown;
  onChange(value: unknown): void;
  /** The object that holds the field. */
  siblings: Settings;
  onChangeSiblings(change: Settings): void;
  /** Those at or below `path`. */
  problems: Problem[];
}

export function textOf(value: unknown): string {
  return value === undefined || value === null ? '' : typeof value === 'object' ? JSON.stringify(value) : String(value);
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function settingsOf(value: unknown): Settings {
  return isRecord(value) ? value : {};
}
