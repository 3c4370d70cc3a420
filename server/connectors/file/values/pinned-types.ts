import { MillraceError } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import type { FileReadSettings, PinnedType } from '@/lib/nodes/file-read';
import { quoteText } from '@/lib/sql-text';
import type { Duck } from '@/server/duckdb/duck';

/** The pins by column, their types spelled as DESCRIBE does. A pinned column that is gone is an error. */
export async function pinnedTypes(
  duck: Duck,
  { types = [], path }: FileReadSettings,
  names: string[],
): Promise<Map<string, PinnedType>> {
  const pins = new Map<string, PinnedType>();
  const spelled = new Map<string, string>();
  for (const [index, pin] of types.entries()) {
    const refusal = (field: string, message: string) =>
      new MillraceError(message, { field: `types.${index}.${field}` });
    if (!names.includes(pin.column))
      throw refusal(
        'column',
        `"${path}" has no column "${pin.column}", whose type is pinned.${didYouMean(pin.column, names) || ' Remove the pin, or check the file.'}`,
      );
    if (pins.has(pin.column)) throw refusal('column', `"${pin.column}" is pinned twice. Remove one.`);
    const type = spelled.get(pin.type) ?? (await spellType(duck, pin.type));
    if (!type)
      throw refusal('type', `"${pin.type}" is not a type. Try VARCHAR, BIGINT, DECIMAL(18,2), DATE or TIMESTAMP.`);
    if (pin.dateFormat)
      await duck.rows(`SELECT try_strptime('', ${quoteText(pin.dateFormat)})`).catch(() => {
        throw refusal('dateFormat', `"${pin.dateFormat}" is not a date format. Use codes such as %d/%m/%Y.`);
      });
    spelled.set(pin.type, type);
    pins.set(pin.column, { ...pin, type });
  }
  return pins;
}

/** json_transform parses a type from a string, so the setting never becomes SQL. */
export async function spellType(duck: Duck, type: string): Promise<string | undefined> {
  const select = `SELECT json_transform('null', ${quoteText(JSON.stringify(type))})`;
  const [column] = await duck.describe(select).catch(() => []);
  return column?.type;
}
