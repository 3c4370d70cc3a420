// strftime's codes, written and read as DuckDB does. Spark's own patterns differ in widths, case and two-digit years.
import { literalPattern } from './patterns';
import { call, cast, sparkText, when } from './spelling';
import { refuse } from './untranslatable';

const WRITTEN: Record<string, string> = {
  ...{ Y: 'yyyy', y: 'yy', m: 'MM', '-m': 'M', d: 'dd', '-d': 'd', j: 'DDD', '-j': 'D', b: 'MMM', h: 'MMM', B: 'MMMM' },
  ...{ a: 'EEE', A: 'EEEE', H: 'HH', '-H': 'H', I: 'hh', '-I': 'h', M: 'mm', '-M': 'm', S: 'ss', '-S': 's', p: 'a' },
  ...{ f: 'SSSSSS', g: 'SSS' },
};
const SHORTHANDS: Record<string, string> = { c: '%Y-%m-%d %H:%M:%S', x: '%Y-%m-%d', X: '%H:%M:%S', T: '%H:%M:%S' };

/** Codes without their `%`, and the texts between them. */
function piecesOf(format: string): { code?: string; text: string }[] {
  const whole = format.replace(/%(.)/g, (token, code: string) => SHORTHANDS[code] ?? token);
  return [...whole.matchAll(/%(-?[^%])|%%|[^%]+/g)].map(([text, code]) => ({ code, text: text === '%%' ? '%' : text }));
}

export function formatTime(sql: string, format: string): string {
  const pattern = piecesOf(format).map(({ code, text }) => {
    if (code) return WRITTEN[code] ?? refuse(`%${code} in a time format`);
    return /^[-/:., ]*$/.test(text) ? text : `'${text.replaceAll("'", "''")}'`;
  });
  // Letters that touch would count as one longer code.
  const touches = pattern.some(
    (piece, index) => index > 0 && /^[\w']/.test(piece) && pattern[index - 1]?.endsWith(piece.charAt(0)),
  );
  const pieces = (touches ? pattern : [pattern.join('')]).map((each) => call('date_format', sql, sparkText(each)));
  return pieces.length === 1 ? pieces.join('') : call('concat', ...pieces);
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const TWO = String.raw`\d{1,2}+`;
const READ: Record<string, string> = {
  ...{ Y: String.raw`\d{1,4}+`, y: TWO, m: TWO, d: TWO, H: TWO, I: TWO, M: TWO, S: TWO, p: '(?i:[ap]m)' },
  ...{ f: String.raw`\d{1,6}+`, g: String.raw`\d{1,3}+`, z: String.raw`Z|[+-]\d\d(?::?\d\d)?` },
  b: `(?i:${MONTHS.map((month) => month.slice(0, 3)).join('|')})`,
  B: `(?i:${MONTHS.join('|')})`,
};

/** The time that the text spells, as Spark's type `as`, or NULL. */
export function parseTime(text: string, format: string, as: string): string {
  const pieces = piecesOf(format).map((piece) => ({ ...piece, code: piece.code?.replace('-', '') }));
  const codes = pieces.flatMap(({ code }) => code ?? []);
  const body = pieces.map(({ code, text: between }) =>
    code ? `(${READ[code] ?? refuse(`%${code} in a time format`)})` : literalPattern(between).replace(/\s+/g, '\\s+'),
  );
  const whole = `^\\s*${body.join('')}\\s*\\z`;
  if (!codes.some((code) => 'ybBIp'.includes(code))) {
    const groups = { Y: '1900', m: '1', d: '1', H: '0', M: '0', S: '0', f: '0', g: '', z: '' };
    const iso = '000Y-m-d H:M:S.fz'
      .replace(codes.includes('g') ? 'f' : 'g', 'g')
      .replace(/[a-z]/gi, (code) =>
        codes.includes(code) ? `$${codes.lastIndexOf(code) + 1}` : groups[code as keyof typeof groups],
      );
    // Any other text becomes one with no numbers in it.
    const spelled = call('regexp_replace', text, sparkText(`${whole}|(?s).+`), sparkText(iso));
    return cast(call('regexp_replace', spelled, "'^0+(?=\\\\d{4})'", "''"), as, true);
  }
  const pattern = sparkText(whole);
  const part = (code: string) =>
    codes.includes(code) ? call('regexp_extract', text, pattern, codes.lastIndexOf(code) + 1) : undefined;
  const number = (code: string) => part(code) && cast(part(code) ?? '', 'INT');
  const [short, name, halfHour] = [number('y'), part('b') ?? part('B'), number('I')];
  const abbreviations = sparkText(`...${MONTHS.map((month) => month.slice(0, 3)).join('')}`);
  const afternoon = part('p') ? ` + if(lower(${part('p')}) = 'pm', 12, 0)` : '';
  const fields = [
    call('lpad', part('Y') ?? (short ? `(${short} + 31) % 100 + 1969` : "'1900'"), 4, "'0'"),
    "'-'",
    part('m') ?? (name ? `instr(${abbreviations}, lower(left(${name}, 3))) div 3` : "'1'"),
    "'-'",
    part('d') ?? "'1'",
    "' '",
    halfHour ? when(`${halfHour} BETWEEN 1 AND 12`, `${halfHour} % 12${afternoon}`) : (part('H') ?? "'0'"),
    "':'",
    part('M') ?? "'0'",
    "':'",
    part('S') ?? "'0'",
    "'.'",
    part('f') ?? part('g') ?? "'0'",
    part('z') ?? "''",
  ];
  return when(`${text} RLIKE ${pattern}`, cast(call('concat', ...fields), as, true));
}
