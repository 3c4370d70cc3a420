import type { SettingsOf } from '@/lib/nodes/declaration';
import type { unpivot } from '@/lib/nodes/unpivot';
import { quoteList, quoteName } from '@/lib/sql-text';
import { familyOf, isNumeric } from '@/lib/types/family';
import type { Transform } from './transform';
import { losesDigits } from './widening';

export const compileUnpivot: Transform<SettingsOf<typeof unpivot>> = async (settings, context) => {
  const { nameColumn, valueColumn } = settings;
  const columns = settings.columns.map((name) => context.column(name, 'columns'));
  const kept = context.columns.filter((column) => !columns.includes(column)).map(({ name }) => name);
  context.distinct([...kept, nameColumn, valueColumn], 'nameColumn');

  const values = columns.map(({ name }) => `input.${quoteName(name)}`);
  const alike = new Set(columns.map(({ type }) => (isNumeric(type) ? 'number' : familyOf(type)))).size === 1;
  const [common] = alike
    ? await context.describe(`SELECT coalesce(${values.join(', ')}) FROM input`).catch(() => [])
    : [];
  const asText = !common || columns.some(({ type }) => losesDigits(type, common.type));
  const list = values.map((value) => (asText ? `CAST(${value} AS VARCHAR)` : value));
  const items = [
    ...kept.map(quoteName),
    `unnest(${quoteList(columns.map(({ name }) => name))}) AS ${quoteName(nameColumn)}`,
    `unnest([${list.join(', ')}]) AS ${quoteName(valueColumn)}`,
  ];
  const sql = `SELECT ${items.join(', ')} FROM input`;
  return {
    sql: settings.keepNulls ? sql : `SELECT * FROM (${sql}) WHERE ${quoteName(valueColumn)} IS NOT NULL`,
    warnings: asText ? [`No one type holds all of these columns exactly, so "${valueColumn}" is text.`] : [],
  };
};
