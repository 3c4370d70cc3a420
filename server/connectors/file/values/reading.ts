import type { DateOrder } from '@/lib/nodes/file-read';
import type { NumberFormat } from '@/lib/nodes/number-formats';

export type NumberReading = {
  kind: 'number';
  type: string;
  /** Without one, only whole numbers with no separators are read. */
  format?: NumberFormat;
  /** A sign such as $, which is dropped. */
  currency?: string;
  /** Takes +1, (1) and 1-, which in other columns are phone numbers and footnotes. */
  anySign?: boolean;
  /** Takes 12E3, which in other columns is a code. */
  anyExponent?: boolean;
  /** Takes no marks between digits: among typed numbers, text such as "1,234" is in nobody knows what format. */
  ungrouped?: boolean;
  pinned?: boolean;
};

export type TemporalReading = {
  kind: 'temporal';
  type: string;
  /** Without one, only dates that can be read in just one way are read. */
  order?: DateOrder;
  /** Where the hundred years start that a two-digit year falls in. Without it, such years are not read. */
  firstYear?: number;
  /** In strftime codes: the only spelling that is read. */
  format?: string;
  isoOnly?: boolean;
  pinned?: boolean;
};

/** How a column's text becomes values. Plain data, so that it can be journaled or given to another engine. */
export type Reading = {
  type: string;
  pinned?: boolean;
  /** Every value is known to be spelled the usual way, so a cast will do. */
  usual?: boolean;
} & (
  | { kind: 'text' }
  /** Text, until a value is seen. */
  | { kind: 'empty' }
  | { kind: 'boolean' }
  | NumberReading
  | TemporalReading
  /** From JSON text. */
  | { kind: 'nested' }
  /** From the text that DuckDB prints for the type. */
  | { kind: 'cast' }
);

/** For values that have their type already. */
export function asItIs(type: string): Reading {
  return { kind: 'text', type };
}

export const TEXT = asItIs('VARCHAR');

/** What pads a value that is not text. */
export const PADDING = ' \t\u00A0';

export function unpadded(text: string): string {
  let [from, to] = [0, text.length];
  while (from < to && PADDING.includes(text.charAt(from))) from++;
  while (from < to && PADDING.includes(text.charAt(to - 1))) to--;
  return text.slice(from, to);
}

/** SQL in which `body` can use a costly value several times. DuckDB shares no work inside a CASE. */
export function withValue(name: string, value: string, body: string): string {
  return `list_transform([${value}], lambda ${name}: ${body})[1]`;
}
