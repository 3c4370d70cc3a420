import { MillraceError, placed } from '@/lib/errors';
import { parameterNamed, type ParameterValue, type ParameterValues } from '@/lib/pipeline/parameters';
import { quoteText } from '@/lib/sql-text';
import { expressionsIn } from './ast';

const CANDIDATE = /\$([A-Za-z_]\w*)(?![\w$])/g;

/**
 * Replaces each `$name` with a typed constant, which pushdown can then see. DuckDB's parser decides which ones are
 * parameters rather than part of a string, a name or a comment: each candidate is numbered and looked for in the tree.
 */
export async function bindParameters(
  sql: string,
  values: ParameterValues,
  parse: (sql: string) => Promise<unknown>,
): Promise<string> {
  if (!expressionsIn(await parse(sql)).some((expression) => expression.class === 'PARAMETER')) return sql;
  const numbered = await parse(sql.replace(CANDIDATE, (_, __, at: number) => `$at_${at}`));
  const real = expressionsIn(numbered).flatMap((expression) =>
    expression.class === 'PARAMETER' ? [expression.identifier] : [],
  );
  if (real.some((name) => !name.startsWith('at_'))) {
    throw new MillraceError('A parameter is written with its name, such as $day.', { kind: 'invalid' });
  }
  return sql.replace(CANDIDATE, (text, name: string, at: number) => {
    try {
      return real.includes(`at_${at}`) ? constant(parameterNamed(name, values)) : text;
    } catch (error) {
      throw placed(error, { span: { from: at, to: at + text.length } });
    }
  });
}

function constant({ type, text }: ParameterValue): string {
  const types = {
    text: 'VARCHAR',
    integer: text.length > 18 ? 'HUGEINT' : 'BIGINT',
    number: `DECIMAL(${text.replace(/\D/g, '').length},${text.split('.')[1]?.length ?? 0})`,
    boolean: 'BOOLEAN',
    date: 'DATE',
    timestamp: 'TIMESTAMPTZ',
  };
  // DuckDB wants seconds before an offset.
  const value = type === 'timestamp' ? text.replace(/^(.{11}\d\d:\d\d)(?!:)/, '$1:00') : text;
  return `(CAST(${quoteText(value)} AS ${types[type]}))`;
}
