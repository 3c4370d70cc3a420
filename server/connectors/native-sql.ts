import { parameterNamed, type ParameterValue, type ParameterValues } from '@/lib/pipeline/parameters';

/** What it takes to tell a database's code from its strings and comments. */
export interface SqlSyntax {
  /** Matches a whole string or quoted name. */
  quoted: RegExp;
  /** Matches what starts a comment that runs to the end of the line. */
  lineComment: RegExp;
  nestedComments: boolean;
}

export interface NativeSyntax extends SqlSyntax {
  /** A parameter's value as SQL that can stand wherever a value can. */
  literal(value: ParameterValue): string;
}

/** The SQL at the same length, with each character of a comment made a space, and of anything quoted a `'`. */
export function maskSql(sql: string, syntax: SqlSyntax): string {
  const quoted = new RegExp(syntax.quoted.source, 'ys');
  const lineComment = new RegExp(`(?:${syntax.lineComment.source})[^\\n]*`, 'y');
  const lengthAt = (pattern: RegExp, at: number) => {
    pattern.lastIndex = at;
    return pattern.exec(sql)?.[0].length ?? 0;
  };
  let masked = '';
  while (masked.length < sql.length) {
    const at = masked.length;
    const comment = lengthAt(lineComment, at) || blockCommentLength(sql, at, syntax.nestedComments);
    masked += ' '.repeat(comment) || "'".repeat(lengthAt(quoted, at)) || sql.charAt(at);
  }
  return masked;
}

function blockCommentLength(sql: string, start: number, nested: boolean): number {
  if (!sql.startsWith('/*', start)) return 0;
  let depth = 1;
  for (const mark of sql.slice(start + 2).matchAll(nested ? /\/\*|\*\//g : /\*\//g)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return mark.index + 4;
  }
  return sql.length - start;
}

/** Puts each `$name`'s value in its place, except inside strings, quoted names and comments. */
export function fillParameters(sql: string, values: ParameterValues, syntax: NativeSyntax): string {
  const masked = maskSql(sql, syntax);
  return sql.replace(/(?<![\w$])\$([A-Za-z_]\w*)/g, (whole, name: string, at: number) =>
    masked[at] === '$' ? syntax.literal(parameterNamed(name, values)) : whole,
  );
}

/** The statement less the semicolons and comments that end it, so that it can stand inside another. */
export function trimStatement(sql: string, syntax: SqlSyntax): string {
  return sql.slice(0, maskSql(sql, syntax).replaceAll(';', ' ').trimEnd().length);
}
