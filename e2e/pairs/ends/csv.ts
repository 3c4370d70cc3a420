import { text } from '@/e2e/pairs/kinds';
import type { Format } from './files';

function field(value: unknown): string {
  if (value === null) return '';
  return /^$|[",\r\n]/.test(String(value)) ? `"${String(value).replaceAll('"', '""')}"` : String(value);
}

/** RFC 4180, with nothing for NULL. */
export const csv: Format = {
  make: (columns, rows) =>
    [columns.map(({ name }) => name), ...rows].map((row) => `${row.map(field).join()}\r\n`).join(''),
  parse(content) {
    const lines: (string | null)[][] = [[]];
    for (const [, quoted, bare, end] of text(content).matchAll(/(?:"((?:[^"]|"")*)"|([^",\r\n]*))(,|\r?\n)/gy)) {
      lines.at(-1)?.push(quoted?.replaceAll('""', '"') ?? (bare || null));
      if (end !== ',') lines.push([]);
    }
    const [names = [], ...rows] = lines.slice(0, -1);
    return names.map((name, at) => ({ name: name ?? '', type: 'text', cells: rows.map((row) => row[at] ?? null) }));
  },
};
