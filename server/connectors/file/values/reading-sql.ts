import { quoteText } from '@/lib/sql-text';
import { parseType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { jsonText } from '@/server/connectors/json-text';
import { temporalSql } from './dates';
import { numberSql, pointOf, significantDigitsSql } from './numbers';
import { PADDING, withValue, type Reading } from './reading';
import { usualValueSql } from './usual-spelling';

export interface ReadingSql {
  /** A cheap try at the value, which may be wrong. It is computed once, in an inner SELECT, under the name given. */
  guess?: string;
  /** The value; `otherwise` for text that the type cannot hold exactly. */
  value(otherwise: string): string;
  misfit: string;
}

/** In JSON text, a string or a number. */
const JSON_TOKEN = String.raw`"((?:[^"\\]|\\.)*)"|(-?\d[\d.eE+-]*)`;

/**
 * SQL that reads text exactly. DuckDB's casts round and trim without a word, so a cast is trusted only for text that
 * is spelled the usual way, which is cheap to test. Other text takes the slower way through the patterns.
 */
export function readingSql(reading: Reading, text: string, guessName: string): ReadingSql {
  const bare = `trim(${text}, ${quoteText(PADDING)})`;
  if (reading.kind === 'text') return { value: () => text, misfit: 'false' };
  if (reading.usual) return { value: () => usualValueSql(reading, text), misfit: 'false' };
  if (reading.kind === 'empty')
    return {
      value: (otherwise) => `CASE WHEN ${bare} <> '' THEN ${otherwise} ELSE ${text} END`,
      misfit: `${bare} <> ''`,
    };
  const quick = quickWay(reading, text, guessName);
  const slow = slowWay(reading, reading.kind === 'cast' ? text : 'bare');
  const exact = reading.kind === 'cast' ? slow : withValue('bare', bare, slow);
  const either = (usual: string, missing: string, other: string) =>
    `CASE ${quick ? `WHEN ${quick.trusted} THEN ${usual}` : ''} WHEN ${text} IS NULL THEN ${missing} ELSE ${other} END`;
  return {
    guess: quick?.guess,
    value: (otherwise) =>
      either(guessName, 'NULL', `coalesce(${exact}, CASE WHEN ${bare} <> '' THEN ${otherwise} END)`),
    misfit: either('false', 'false', `${bare} <> '' AND ${exact} IS NULL`),
  };
}

function quickWay(reading: Reading, text: string, guess: string): { guess: string; trusted: string } | undefined {
  const { type } = reading;
  const cast = `TRY_CAST(${text} AS ${type})`;
  const printed = `${guess}::VARCHAR`;
  if (reading.kind === 'boolean') return { guess: `${text} = 'true'`, trusted: `(${guess} OR ${text} = 'false')` };
  if (reading.kind === 'number') {
    const point = reading.format && pointOf(reading.format);
    if (familyOf(type) === 'integer') return { guess: cast, trusted: `${printed} = ${text}` };
    if (familyOf(type) === 'float') return point === '.' ? { guess: cast, trusted: `${printed} = ${text}` } : undefined;
    // The decimal prints with all its places, so the text is the start of that.
    const starts = (of: string) => `starts_with(${of}, ${text}) AND NOT ends_with(${text}, '${point}')`;
    if (point === '.') return { guess: cast, trusted: starts(printed) };
    if (point === ',')
      return {
        guess: `TRY_CAST(replace(${text}, ',', '.') AS ${type})`,
        trusted: starts(`replace(${printed}, '.', ',')`),
      };
  }
  if (reading.kind !== 'temporal' || reading.format) return undefined;
  if (type === 'DATE')
    return { guess: cast, trusted: `${printed} = ${text}${reading.pinned ? '' : ` AND strlen(${text}) = 10`}` };
  if (type !== 'TIMESTAMP' && type !== 'TIMESTAMP WITH TIME ZONE') return undefined;
  const zone = type === 'TIMESTAMP' ? '' : String.raw`(Z|[+-]\d\d(:\d\d)?)`;
  const iso = String.raw`[1-9]\d{3}-\d\d-\d\d[ T]([01]\d|2[0-3]):\d\d:\d\d(\.\d{1,6})?${zone}`;
  return { guess: cast, trusted: `${guess} IS NOT NULL AND regexp_full_match(${text}, '${iso}')` };
}

function slowWay(reading: Exclude<Reading, { kind: 'text' | 'empty' }>, text: string): string {
  const { type, pinned } = reading;
  const cast = `TRY_CAST(${text} AS ${type})`;
  const asPrinted = `CASE WHEN lower(${cast}::VARCHAR) = lower(${text}) THEN ${cast} END`;
  switch (reading.kind) {
    case 'boolean':
      return `CASE WHEN lower(${text}) IN ('true', 'yes'${pinned ? ", 't', 'y', '1'" : ''}) THEN true
        WHEN lower(${text}) IN ('false', 'no'${pinned ? ", 'f', 'n', '0'" : ''}) THEN false END`;
    case 'number':
      return numberSql(text, reading);
    case 'temporal':
      // A pinned type also takes what only DuckDB spells: infinity, years BC.
      return pinned && !reading.format
        ? `coalesce(${temporalSql(text, reading)}, ${asPrinted})`
        : temporalSql(text, reading);
    case 'cast':
      return type === 'JSON' || type === 'BLOB' ? cast : asPrinted;
    case 'nested':
      return nestedSql(text, reading);
  }
}

function nestedSql(text: string, { type, pinned }: Reading): string {
  // DuckDB parses a JSON number as a float, but casts a JSON string digit by digit.
  const quoted = `regexp_replace(${text}, '${JSON_TOKEN}', '"\\1\\2"', 'g')`;
  const value = `json_transform(${quoted}, ${quoteText(JSON.stringify(type))})`;
  // An unpinned type was made to hold every value. A pinned one may round numbers or lack keys.
  if (!pinned) return value;
  const tokens = (json: string) =>
    `list_transform(regexp_extract_all(regexp_replace(${json}, '"(?:[^"\\\\]|\\\\.)*"\\s*:\\s*null', '', 'g'), '${JSON_TOKEN}|true|false'), lambda token:
      CASE WHEN regexp_matches(token, '^"?-?\\d[\\d.eE+-]*"?$') THEN ${significantDigitsSql('token')} ELSE token->>'$' END)`;
  const kept = `list_has_all(${tokens(jsonText('parsed', parseType(type)))}, ${tokens(text)})`;
  return `CASE WHEN json_valid(${text}) THEN ${withValue('parsed', value, `CASE WHEN ${kept} THEN parsed END`)} END`;
}
