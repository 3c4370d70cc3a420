import { formatType } from '@/lib/types/data-type';
import { castValue } from './casts';
import { fitting, same, type Call, type FunctionTable, type Translation } from './function-call';
import { javaPattern, javaReplacement, literalPattern } from './patterns';
import { call, cast, raise, sparkText, when } from './spelling';
import { scalar } from './types';
import { refuse } from './untranslatable';
import { share } from './value';

/** What `trim` removes when it is not told: Unicode's spaces, and no tab or line end. */
const SPACES = sparkText(
  ' \u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000',
);

const trim =
  (side: string): Translation =>
  ({ sql, count }) =>
    `trim(${side} ${count > 1 ? sql(1) : SPACES} FROM ${sql(0)})`;

/** DuckDB maps letter by letter. Java looks at a sigma's place in the word, and makes two letters of some. */
const lower = (sql: string) => `lower(translate(${sql}, 'İΣ', 'iσ'))`;
const upper: Translation = ({ sql, scope }) =>
  share(scope, `translate(${sql(0)}, 'ß', 'ẞ')`, (text) =>
    when(
      `length(upper(${text})) > length(${text})`,
      raise('Spark would add letters to the capitals of', text),
      `upper(${text})`,
    ),
  );

/** DuckDB's LIKE has no escape character unless it is given one. */
const like: Translation = ({ tree: { name }, sql, arg, constant }) => {
  const fold = /\*|ilike/.test(name) ? lower : (text: string) => text;
  const known = arg(1).constant;
  const plain =
    typeof known === 'string' ? sparkText(known.replaceAll('\\', '\\\\')) : `replace(${sql(1)}, '\\\\', '\\\\\\\\')`;
  const pattern = name.endsWith('escape') ? `${fold(sql(1))} ESCAPE ${sparkText(constant(2))}` : fold(plain);
  return `(${fold(sql(0))} ${/^(!|not)/.test(name) ? 'NOT ' : ''}LIKE ${pattern})`;
};

/** Characters count from 1, or from the end if negative. A negative length goes backwards. */
const substring: Translation = ({ arg, sql, count, scope }) => {
  const [start, length] = [Number(arg(1).constant), count > 2 ? Number(arg(2).constant) : 0];
  if (start > 0 && length >= 0)
    return call('substring', sql(0), start, ...(count > 2 ? [Math.min(length, 2 ** 31 - 1)] : []));
  return share(scope, sql(0), (text) => {
    const from = `if(${sql(1)} < 0, greatest(length(${text}) + ${sql(1)}, 0) + 1, ${sql(1)})`;
    if (count < 3) return call('substring', text, from);
    const [low, high] = [`least(${from}, ${from} + ${sql(2)})`, `greatest(${from}, ${from} + ${sql(2)})`];
    const cut = call('substring', text, `greatest(${low}, 1)`, `${high} - greatest(${low}, 1)`);
    return when(`${sql(1)} + ${sql(2)} IS NOT NULL`, cut);
  });
};

/** A negative count leaves that many out. */
const end: Translation = ({ tree, arg, sql, scope }) =>
  Number(arg(1).constant) > 0
    ? call(tree.name, sql(0), sql(1))
    : share(scope, sql(0), (text) =>
        when(
          `${sql(1)} IS NOT NULL`,
          call(tree.name, text, `if(${sql(1)} < 0, length(${text}) + ${sql(1)}, ${sql(1)})`),
        ),
      );

const patternOf = ({ constant, count }: Call, optionsAt: number) =>
  javaPattern(constant(1), count > optionsAt ? constant(optionsAt) : '');

const replacePattern: Translation = (each) => {
  const { sql, constant, count } = each;
  const pattern = patternOf(each, 3);
  if (count < 4 || !constant(3).includes('g'))
    return call(
      'regexp_replace',
      sql(0),
      sparkText(`\\A((?s:.*?))(${pattern})`),
      sparkText(`$1${javaReplacement(constant(2), 2)}`),
    );
  // RE2 finds no empty match where the match before it ended, nor between the halves of a surrogate pair.
  const mayBeEmpty = /\*|(?<!\()\?|\{0|\|/.test(constant(1));
  const guarded = mayBeEmpty ? `(?![\\x{DC00}-\\x{DFFF}])(?:${pattern})(?:(?!\\G)|\\A)` : pattern;
  return call('regexp_replace', sql(0), sparkText(guarded), sparkText(javaReplacement(constant(2), 0)));
};

const extractPattern: Translation = (each) => {
  const { sql, result, count, constant, scope, tree } = each;
  const pattern = sparkText(patternOf(each, 3));
  if (result.kind !== 'struct') return call(tree.name, sql(0), pattern, count > 2 ? Number(constant(2)) : 0);
  return share(scope, sql(0), (text) =>
    call(
      'named_struct',
      ...result.fields.flatMap(({ name }, at) => [sparkText(name), call(tree.name, text, pattern, at + 1)]),
    ),
  );
};

/** These take a NULL for empty text. */
const joined: Translation = ({ tree, count, arg, scope, result }) => {
  if (result.kind === 'list') return undefined;
  const texts = Array.from({ length: count }, (_, at) => castValue(scope, arg(at), scalar('VARCHAR')).sql);
  return call('concat_ws', ...(tree.name === 'concat' ? ["''"] : []), ...texts);
};

const ofText =
  (translation: Translation): Translation =>
  (each) =>
    formatType(each.arg(0).type) === 'VARCHAR' ? translation(each) : undefined;

export const TEXT_FUNCTIONS: FunctionTable = {
  '||': ({ all, result }) => (result.kind === 'list' ? undefined : `(${all().join(' || ')})`),
  'concat concat_ws': joined,
  'strlen octet_length': fitting('octet_length'),
  'lower lcase': ({ sql }) => lower(sql(0)),
  'upper ucase': upper,
  trim: trim('BOTH'),
  ltrim: trim('LEADING'),
  rtrim: trim('TRAILING'),
  'substring substr': substring,
  'left right': end,
  'replace lpad rpad md5 translate': same(),
  repeat: ofText(same()),
  sha256: ({ sql }) => call('sha2', sql(0), 256),
  'starts_with prefix ^@': same('startswith'),
  'ends_with suffix': same('endswith'),
  'instr strpos position': fitting('instr'),
  'levenshtein editdist3': ({ sql, fit }) =>
    fit(call('levenshtein', ...[0, 1].map((at) => `decode(encode(${sql(at)}, 'UTF-8'), 'ISO-8859-1')`))),
  '~~ !~~ ~~* !~~* like_escape not_like_escape ilike_escape not_ilike_escape': like,
  regexp_matches: (each) => `(${each.sql(0)} RLIKE ${sparkText(patternOf(each, 2))})`,
  regexp_full_match: (each) => `(${each.sql(0)} RLIKE ${sparkText(`\\A(?:${patternOf(each, 2)})\\z`)})`,
  regexp_replace: replacePattern,
  'regexp_extract regexp_extract_all': extractPattern,
  'string_split str_split string_to_array split': ({ sql, constant }) =>
    call('split', sql(0), sparkText(literalPattern(constant(1) || refuse('a split into characters')))),
  'string_split_regex str_split_regex regexp_split_to_array': (each) =>
    call('split', each.sql(0), sparkText(patternOf(each, 2))),
  'hex to_hex': ({ arg }) =>
    ['BLOB', 'VARCHAR'].includes(formatType(arg(0).type)) ? call('hex', arg(0).sql) : undefined,
  'unhex from_hex': ({ sql, scope }) =>
    share(scope, sql(0), (text) =>
      call('coalesce', `unhex(${text})`, when(`${text} IS NOT NULL`, raise('Not hex', text))),
    ),
  encode: ({ sql }) => cast(sql(0), 'BINARY'),
  decode: ({ sql, scope }) =>
    share(scope, sql(0), (bytes) => {
      const text = `decode(${bytes}, 'UTF-8')`;
      return when(
        `encode(${text}, 'UTF-8') <> ${bytes}`,
        scope.lenient ? 'NULL' : raise('Not UTF-8', `hex(${bytes})`),
        text,
      );
    }),
  'uuid gen_random_uuid': same('uuid'),
  error: ({ sql, fit }) => fit(call('raise_error', sql(0))),
};
