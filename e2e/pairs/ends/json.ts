import { JsonText } from '@/e2e/pairs/cell';
import { text } from '@/e2e/pairs/kinds';
import { typesAmong, type Format } from './files';

const TYPES: Record<string, string> = { '"': 'string', '[': 'array', '{': 'object', t: 'boolean', f: 'boolean' };

/** A column of the type `string` is given what its strings hold, and any other the JSON itself. */
export const json: Format = {
  make(columns, rows) {
    const members = (row: unknown[]) =>
      columns.map(({ name, type }, at) => {
        const value = type === 'string' ? JSON.stringify(row[at]) : String(row[at]);
        return `${JSON.stringify(name)}: ${value}`;
      });
    return `[${rows.map((row) => `{${members(row).join(', ')}}`).join(',\n')}]`;
  },
  parse(content) {
    JSON.parse(text(content));
    const records = new JsonText(text(content)).parts.map((record) => new Map(record?.entries));
    return [...(records[0]?.keys() ?? [])].map((name) => {
      const cells = records.map((record) => record.get(name) ?? null);
      const types = cells.map((cell) => (cell ? (TYPES[cell.text.charAt(0)] ?? 'number') : undefined));
      return { name, type: typesAmong(types), cells };
    });
  },
};
