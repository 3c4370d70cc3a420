// The YQL that an analyst writes: its statements, and the pipeline's parameters in it.
import { parameterNamed, type ParameterValues } from '@/lib/pipeline/parameters';
import { maskSql, type SqlSyntax } from '@/server/connectors/native-sql';
import { parameterLiteral } from './sql';

const SYNTAX: SqlSyntax = {
  quoted: /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`(?:[^`\\]|\\.)*`|@@(?:@@@@|[^@]|@(?!@))*@@/,
  lineComment: /--/,
  nestedComments: false,
};

/** Blanks out each DECLARE. Line and column numbers in the server's complaints stay right. */
function withoutDeclarations(yql: string): string {
  let rest = yql;
  for (const { 0: found, index } of maskSql(yql, SYNTAX).matchAll(/\bDECLARE\s+\$\w+\s+AS\b[^;]*;/gi)) {
    const end = index + found.length;
    rest = rest.slice(0, index) + rest.slice(index, end).replace(/./g, ' ') + rest.slice(end);
  }
  return rest;
}

/**
 * Fills the pipeline's `$name`s, which then need no DECLARE. YQL has such names of its own, for named expressions and
 * lambdas, which stay.
 */
export function fillYql(written: string, values: ParameterValues): string {
  const yql = withoutDeclarations(written);
  const masked = maskSql(yql, SYNTAX);
  const binders = masked.match(
    /(?<=^|;)\s*(\$\w+\s*,\s*)*\$\w+\s*=|\([^()]*\)\s*->|\b(DEFINE\s+\w+\s*\$[^)]*|FOR\s*\$\w+)/gi,
  );
  const own = new Set(binders?.join(' ').match(/\$\w+/g));
  return yql.replace(/(?<![\w$])\$([A-Za-z_]\w*)/g, (whole, name: string, at: number) =>
    masked[at] === '$' && !own.has(whole) ? parameterLiteral(parameterNamed(name, values)) : whole,
  );
}

/** Each statement, with what `maskSql` makes of it. Semicolons inside brackets part nothing. */
export function statementsOf(yql: string): { text: string; masked: string }[] {
  const masked = maskSql(yql, SYNTAX);
  const statements = [];
  let [start, depth] = [0, 0];
  for (const { 0: mark, index } of `${masked};`.matchAll(/[(){};]/g)) {
    if (mark !== ';') depth += '({'.includes(mark) ? 1 : -1;
    else if (depth <= 0 || index === masked.length) {
      const code = masked.slice(start, index).trimEnd();
      if (code) statements.push({ text: yql.slice(start, start + code.length), masked: code.trim() });
      start = index + 1;
    }
  }
  return statements;
}

/** True unless every statement surely only reads. */
export function changesData(yql: string): boolean {
  return !statementsOf(yql).every(({ masked }) => /^(\(*\s*SELECT\b|PRAGMA\b|DECLARE\b|\$\w+\s*=)/i.test(masked));
}

/** The names that follow FROM or JOIN, where they could be a table's path. */
export function tablesNamedIn(yql: string): string[] {
  const names = [...maskSql(yql, SYNTAX).matchAll(/\b(?:FROM|JOIN)\b\s*(?:ANY\b\s*)?/gi)].flatMap(
    ({ 0: keyword, index }) => /^(?:`[\w./-]+`|\w+)/.exec(yql.slice(index + keyword.length)) ?? [],
  );
  return [...new Set(names.map((name) => name.replaceAll('`', '')))];
}
