// A JSON type may declare the types of some paths. The server cuts, rounds and clamps what it finds there without a word.
import { quoteText } from '@/lib/sql-text';
import { shapedLike } from '@/server/connectors/text-conversions';
import { onItems, onPart, rule, type Rule } from '@/server/connectors/value-checks';
import type { ClickHouseType, JsonPath, TupleField } from './types';

/** The rules for text that goes into a type that has no parts. Undefined if no text can. */
type TextRules = (type: ClickHouseType) => Rule[] | undefined;

const holding = (what: string, fails: Rule['fails']) => rule(what, 'Correct them', fails);
const isOther = (...kinds: string[]) => {
  const names = [...kinds, 'NULL'].map(quoteText).join(', ');
  return (json: string) => `json_type(${json}) NOT IN (${names})`;
};

const NOT_ARRAY = holding('a value that is no array', isOther('ARRAY'));
const NOT_OBJECT = holding('a value that is no object', isOther('OBJECT'));
const NULL_PART = holding('a null in an array or object', (json) => `json_type(${json}) = 'NULL'`);
const UNCHECKED = rule(
  'a value of a type that cannot be checked',
  'Declare the path as Dynamic',
  (json) => `json_type(${json}) <> 'NULL'`,
);

const textOf = (json: string) => `json_extract_string(${json}, '$')`;

/** Spellings that Millrace would read exactly, and the server does not. */
const SPELLINGS: Partial<Record<ClickHouseType['kind'], Rule[]>> = {
  // It reads this through a float.
  integer: [
    holding(
      'a long number with a point or an exponent',
      (json) => String.raw`regexp_matches(${textOf(json)}, '\d{16}\.')`,
    ),
  ],
  // It takes the day as it is written, whatever offset follows.
  date: onPart(textOf, [shapedLike('a date like 2026-01-31', String.raw`\d{4}-\d\d-\d\d`)]),
  // It takes a number for a label's code.
  enum: [holding('a label that is no string', isOther('VARCHAR'))],
  bool: [holding('a string in place of true or false', (json) => `json_type(${json}) = 'VARCHAR'`)],
};

const pointerTo = (key: string) => `/${key.replaceAll('~', '~0').replaceAll('/', '~1')}`;

/** `a.b` is both the key `b` inside `a`, and a key with a dot. */
function pointersTo(path: string): string[] {
  const parts = path.split('.');
  return parts.flatMap((_, index) => {
    const key = pointerTo(parts.slice(0, index + 1).join('.'));
    return index === parts.length - 1 ? [key] : pointersTo(parts.slice(index + 1).join('.')).map((rest) => key + rest);
  });
}

/** The rules for a JSON text. A path that is missing or null takes its type's default, as a column does. */
export function pathRules(paths: JsonPath[], textRules: TextRules): Rule[] {
  return paths.flatMap(({ name, type }) => {
    const found = (json: string) => `TRY(json_extract(${json}, [${pointersTo(name).map(quoteText).join(', ')}]))`;
    return onItems(valueRules(type, textRules), found).map((each) => ({
      ...each,
      what: `${each.what} at the path ${name}`,
    }));
  });
}

function valueRules(type: ClickHouseType, textRules: TextRules): Rule[] {
  switch (type.kind) {
    case 'json':
      return [NOT_OBJECT, ...pathRules(type.paths, textRules)];
    case 'array':
      return [NOT_ARRAY, ...onItems(partRules(type.item, textRules), (json) => `json_extract(${json}, '$[*]')`)];
    case 'map':
      return [
        NOT_OBJECT,
        ...onItems(textRules(type.key) ?? [], (json) => `json_keys(${json})`),
        ...onItems(partRules(type.value, textRules), (json) => `json_extract(${json}, '$.*')`),
      ];
    case 'tuple':
      return tupleRules(type.fields, textRules);
    default: {
      if (isDynamic(type)) return [];
      const rules = textRules(type);
      return rules ? [...(SPELLINGS[type.kind] ?? []), ...onPart(textOf, rules)] : [UNCHECKED];
    }
  }
}

const isDynamic = ({ text }: ClickHouseType) => text.startsWith('Dynamic');

function partRules(type: ClickHouseType, textRules: TextRules): Rule[] {
  const takesNull = type.nullable || isDynamic(type);
  return [...(takesNull ? [] : [NULL_PART]), ...valueRules(type, textRules)];
}

/** A tuple whose fields have names is an object, and any other is an array. */
function tupleRules(fields: TupleField[], textRules: TextRules): Rule[] {
  const names = fields.flatMap(({ name }) => name ?? []);
  const surplus = (json: string) =>
    names.length > 0
      ? `NOT list_has_all([${names.map(quoteText).join(', ')}], json_keys(${json}))`
      : `json_array_length(${json}) > ${fields.length}`;
  return [
    names.length > 0 ? NOT_OBJECT : NOT_ARRAY,
    holding('a field that the tuple lacks', surplus),
    ...fields.flatMap(({ name, type }, index) => {
      const field = (json: string) => `json_extract(${json}, ${quoteText(pointerTo(name ?? String(index)))})`;
      return onPart(field, partRules(type, textRules));
    }),
  ];
}
