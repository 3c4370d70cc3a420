import type { SettingsOf } from '@/lib/nodes/declaration';
import type { check } from '@/lib/nodes/check';
import { MillraceError } from '@/lib/errors';
import { quoteName, quoteNames, quoteText } from '@/lib/sql-text';
import type { ValueCheck } from '@/server/connectors/sink';
import { ROW } from '@/server/plan/gate';
import type { Transform } from './transform';
import type { TransformContext, Value } from './transform-context';

type Rule = SettingsOf<typeof check>['rules'][number];

export const compileCheck: Transform<SettingsOf<typeof check>> = async ({ rules }, context) => {
  const checks: ValueCheck[] = [];
  for (const [index, rule] of rules.entries()) checks.push(...(await checksOf(rule, `rules.${index}`, context)));
  const rowCount = rules.flatMap(({ rule, min, max }, index) =>
    rule === 'rowCount' ? [{ min: count(min, `rules.${index}.min`), max: count(max, `rules.${index}.max`) }] : [],
  );
  const ordered = checks.some(({ fails }) => /\bOVER\b/i.test(fails));
  return { sql: 'SELECT * FROM input', gate: { checks, rowCount, ordered } };
};

function count(limit: Value | undefined, field: string): number | undefined {
  if (limit === undefined) return undefined;
  if (!/^\d+$/.test(String(limit)))
    throw new MillraceError(`"${limit}" is not a number of rows.`, { field, kind: 'invalid' });
  return Number(limit);
}

async function checksOf(rule: Rule, field: string, context: TransformContext): Promise<ValueCheck[]> {
  if (rule.rule === 'rowCount') return [];
  if (rule.rule === 'condition') {
    const condition = await context.condition(rule.condition ?? '', `${field}.condition`);
    return [{ column: '', fails: `NOT ${condition}`, problem: `values that do not meet ${rule.condition}` }];
  }
  const columns = rule.columns.map((name) => context.column(name, `${field}.columns`));
  if (rule.rule === 'unique') {
    const names = columns.map(({ name }) => name);
    const present = names.map((name) => `${quoteName(name)} IS NOT NULL`).join(' AND ');
    const fails = `${present} AND row_number() OVER (PARTITION BY ${quoteNames(names)} ORDER BY ${ROW}) > 1`;
    return [
      {
        column: names[0] ?? '',
        fails,
        problem: `the same ${names.map((name) => `"${name}"`).join(' and ')} as an earlier row`,
      },
    ];
  }
  const checks: ValueCheck[] = [];
  for (const { name, type } of columns) {
    const add = (fails: string, problem: string) => checks.push({ column: name, fails, problem });
    const value = quoteName(name);
    if (rule.rule === 'notNull') add(`${value} IS NULL`, `no "${name}"`);
    else if (rule.rule === 'pattern') {
      const pattern = quoteText(rule.pattern ?? '');
      await context.evaluate(`regexp_full_match('', ${pattern})`, `${field}.pattern`);
      add(
        `NOT regexp_full_match(CAST(${value} AS VARCHAR), ${pattern})`,
        `a "${name}" that does not match ${rule.pattern}`,
      );
    } else {
      const [min, max] = await context.constants(
        [rule.min ?? null, rule.max ?? null],
        type,
        (index) => `${field}.${index ? 'max' : 'min'}`,
      );
      if (rule.min !== undefined) add(`${value} < ${min}`, `a "${name}" below ${rule.min}`);
      if (rule.max !== undefined) add(`${value} > ${max}`, `a "${name}" above ${rule.max}`);
    }
  }
  return checks;
}
