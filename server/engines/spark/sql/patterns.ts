// DuckDB's regular expressions are RE2's, and Spark's are Java's. They look alike and differ in what they take for a
// line end, a space and a word, and in what must be escaped.
import { refuse } from './untranslatable';

const WORD = '[0-9A-Za-z_]';
const SPACES = '\\t\\n\\f\\r ';
const POSIX: Record<string, string> = { word: '\\w', ascii: '\\p{ASCII}', xdigit: '\\p{XDigit}' };
const TOKEN =
  /\\Q.*?(?:\\E|$)|\\[pPx]\{[^}]*\}|\\[0-7]{1,3}|\\.|\[:\^?\w+:\]|\(\?P?<\w+>|\(\?[a-zA-Z-]+[:)]|\[\^?\]?|\{\d+(?:,\d*)?\}|./gsu;

function escape(token: string, inClass: boolean): string {
  const [, kind, script] = /^\\([pP])\{([A-Z]\w{2,})\}$/.exec(token) ?? [];
  if (script) return `\\${kind}{Is${script}}`;
  if (/^\\[0-7]/.test(token)) return `\\x{${parseInt(token.slice(1), 8).toString(16)}}`;
  if (token === '\\s') return inClass ? SPACES : `[${SPACES}]`;
  if (token === '\\S') return `[^${SPACES}]`;
  if (token === '\\v') return '\\x0B';
  if (token === '\\b') return `(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`;
  if (token === '\\B') return `(?:(?<=${WORD})(?=${WORD})|(?<!${WORD})(?!${WORD}))`;
  if (token === '\\C' || token.startsWith('\\p{^')) refuse(`${token} in a pattern`);
  return token.startsWith('\\Q') && !token.endsWith('\\E') ? `${token}\\E` : token;
}

function inClass(token: string): string {
  const [, not, name] = /^\[:(\^?)(\w+):\]$/.exec(token) ?? [];
  if (name) return `[${not}${POSIX[name] ?? `\\p{${name.charAt(0).toUpperCase()}${name.slice(1)}}`}]`;
  return token.replace(/[[&]/, '\\$&');
}

/** `options` are DuckDB's letters, such as `i`. */
export function javaPattern(pattern: string, options = ''): string {
  if (/[^gcis]/.test(options)) refuse(`the pattern options "${options}"`);
  const isMultiLine = /\(\?[a-z]*m/.test(pattern);
  let open = false;
  let hasDot = false;
  const translated = pattern.replace(TOKEN, (token) => {
    if (token.startsWith('\\')) return escape(token, open);
    if (open) {
      const spelled = inClass(token);
      open = !(token === ']' || token === '[]' || token === '[^]');
      return spelled;
    }
    if (token.startsWith('[:')) return token;
    open = token.startsWith('[');
    hasDot ||= token === '.';
    if (/^\(\?P?</.test(token)) return '(';
    if (/^\(\?.*U/.test(token)) refuse('(?U) in a pattern');
    if (token.startsWith('(?')) return token.replace('i', 'iu');
    return token === '$' && !isMultiLine ? '\\z' : token === '{' ? '\\{' : token;
  });
  const flags = `${hasDot || isMultiLine ? 'd' : ''}${options.includes('i') ? 'iu' : ''}${options.includes('s') ? 's' : ''}`;
  return flags ? `(?${flags})${translated}` : translated;
}

/** A pattern that matches just this text. */
export function literalPattern(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, '\\$&');
}

/** RE2 writes a group as `\1`. `shift` groups of our own come before the analyst's. */
export function javaReplacement(replacement: string, shift: number): string {
  return replacement.replace(/\\(\d)(\d?)|\\\\|[\\$]/g, (token, group?: string, digit?: string) => {
    if (group !== undefined) return `$${Number(group) + shift}${digit && `\\${digit}`}`;
    return token === '$' ? '\\$' : token === '\\' ? refuse('a lone backslash in a replacement') : token;
  });
}
