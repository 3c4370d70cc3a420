// Every name and text that goes into Spark SQL goes through here.

/** Words that Spark may take for something other than a column. */
const KEYWORDS = new Set(
  `all and anti any array as authorization between both case cast check collate column constraint create cross current
  current_date current_time current_timestamp current_user date default distinct div else end escape except exists false
  fetch filter first for foreign from full grant group having ilike in inner intersect interval into is join last lateral
  leading left like map minus natural not null offset on only or order outer overlaps primary references regexp right
  rlike select semi session_user some struct table then time timestamp to trailing true union unique unknown user using
  when where with`.split(/\s+/),
);

export function sparkName(name: string): string {
  return /^[a-z_]\w*$/i.test(name) && !KEYWORDS.has(name.toLowerCase()) ? name : `\`${name.replaceAll('`', '``')}\``;
}

/** Unless it is told not to, Spark fills `${env:NAME}` in, even inside quotes. */
export function sparkText(text: string): string {
  const code = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return `'${text.replace(/['\\]/g, '\\$&').replace(/\p{Cc}|(?! )\p{Z}|\$(?=\{)/gu, code)}'`;
}

/** The SQL without brackets that stand around the whole of it. */
export function unwrapped(sql: string): string {
  if (!sql.startsWith('(')) return sql;
  let depth = 0;
  for (const { 0: token, index } of sql.matchAll(/'(?:[^'\\]|\\.)*'|`[^`]*`|[()]/gs)) {
    if (token === '(') depth++;
    if (token === ')' && --depth === 0) return index === sql.length - 1 ? sql.slice(1, -1) : sql;
  }
  return sql;
}

export function call(name: string, ...args: (string | number)[]): string {
  return `${name}(${args.map((arg) => unwrapped(String(arg))).join(', ')})`;
}

export function cast(sql: string, type: string, lenient = false): string {
  return `${lenient ? 'TRY_CAST' : 'CAST'}(${unwrapped(sql)} AS ${type})`;
}

export function when(condition: string, then: string, otherwise?: string): string {
  const rest = otherwise === undefined ? '' : ` ELSE ${unwrapped(otherwise)}`;
  return `CASE WHEN ${unwrapped(condition)} THEN ${unwrapped(then)}${rest} END`;
}

/** Stops the job with a message that ends in the value. */
export function raise(message: string, value: string): string {
  return call('raise_error', call('concat', sparkText(`${message}: `), cast(value, 'STRING')));
}
