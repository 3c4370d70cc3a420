import type { SettingsOf } from '@/lib/nodes/declaration';
import type { replace } from '@/lib/nodes/replace';
import { quoteName, quoteText } from '@/lib/sql-text';
import { textColumn } from './typed-columns';
import type { Transform } from './transform';
import type { TransformContext } from './transform-context';

type Rule = SettingsOf<typeof replace>['rules'][number];

export const compileReplace: Transform<SettingsOf<typeof replace>> = async ({ rules }, context) => {
  let sql = '';
  for (const [index, rule] of rules.entries()) {
    const name = quoteName(context.column(rule.column, `rules.${index}.column`).name);
    sql = `SELECT * REPLACE (${await apply(rule, `rules.${index}`, context)} AS ${name}) FROM ${sql ? `(${sql})` : 'input'}`;
  }
  return { sql };
};

async function apply(rule: Rule, field: string, context: TransformContext): Promise<string> {
  if (rule.action === 'value' || rule.action === 'null') {
    const { name, type } = context.column(rule.column, `${field}.column`);
    const values = [rule.find, rule.action === 'null' ? null : rule.with];
    const [find, replacement] = await context.constants(
      values,
      type,
      (index) => `${field}.${index === 0 ? 'find' : 'with'}`,
    );
    return `CASE WHEN ${quoteName(name)} = ${find} THEN ${replacement} ELSE ${quoteName(name)} END`;
  }
  const column = textColumn(rule.column, `${field}.column`, context);
  const pair = `${quoteText(String(rule.find))}, ${quoteText(String(rule.with))}`;
  if (rule.action === 'text') return `replace(${column}, ${pair})`;
  if (rule.action === 'trim') return `trim(${column}, ' \t\r\n\u00a0')`;
  if (rule.action !== 'pattern') return `${rule.action}(${column})`;
  await context.evaluate(`regexp_matches('', ${quoteText(String(rule.find))})`, `${field}.find`);
  return `regexp_replace(${column}, ${pair}, 'g')`;
}
