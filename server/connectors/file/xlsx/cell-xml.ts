import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { familyOf } from '@/lib/types/family';
import { cellText, tooManyDigits } from '@/server/connectors/file/write/cell-text';
import { decimalStyle, STYLES } from './workbook-parts';

const MICROS_PER_DAY = 86_400_000_000;
/** Excel's serial number for 1 January 1970. */
const EPOCH_SERIAL = 25_569;
/** What XML cannot hold. Excel spells these `_x001F_`. */
const UNWRITABLE = '[\\x00-\\x08\\x0B\\x0C\\x0E-\\x1F\\x{FFFE}\\x{FFFF}]';

/** SQL for the rest of a `<c r="A1"` element that holds text, which is never taken for a formula. */
export function textCell(text: string, style = STYLES.text): string {
  const entities = `replace(replace(replace(replace(${text}, '&', '&amp;'), '<', '&lt;'), '>', '&gt;'), chr(13), '&#13;')`;
  const spelled = `array_to_string(list_transform(string_split(${entities}, ''), lambda letter:
    CASE WHEN letter = '_' OR regexp_matches(letter, '${UNWRITABLE}') THEN printf('_x%04X_', unicode(letter)) ELSE letter END), '')`;
  const escaped = `CASE WHEN regexp_matches(${text}, '${UNWRITABLE}|_x[0-9A-Fa-f]{4}') THEN ${spelled} ELSE ${entities} END`;
  return `' s="${style}" t="inlineStr"><is><t xml:space="preserve">' || ${escaped} || '</t></is></c>'`;
}

/** The same for a column's values: numbers and dates where Excel holds them exactly, and otherwise text. */
export function cellXml(column: Column): string {
  const value = quoteName(column.name);
  const text = cellText(column);
  const type = parseType(column.type);
  const numberIf = (exact: string, number: string, style: number | string) =>
    `CASE WHEN ${exact} THEN ' s="' || ${style} || '"><v>' || ${number} || '</v></c>' ELSE ${textCell(text)} END`;
  // Excel believes in 29 February 1900, so earlier dates are off by a day.
  const inRange = `${value} >= DATE '1900-03-01' AND ${value}::DATE < DATE '10000-01-01'`;
  const wholeMillis = `NOT regexp_matches(${text}, '\\.\\d{4}')`;
  switch (familyOf(column.type)) {
    case 'boolean':
      return `' t="b"><v>' || ${value}::INTEGER || '</v></c>'`;
    case 'integer':
    case 'decimal':
      return numberIf(
        `NOT ${tooManyDigits(text)} AND strlen(${text}) < 42`,
        text,
        decimalStyle(type.kind === 'decimal' ? type.scale : 0),
      );
    case 'float':
      return numberIf(`isfinite(${value}) AND (${value} = 0 OR abs(${value}::DOUBLE) > 2.3e-308)`, text, 0);
    case 'date':
      return numberIf(inRange, `(${value} - DATE '1899-12-30')`, STYLES.date);
    case 'timestamp':
      return numberIf(
        `isfinite(${value}) AND ${inRange} AND ${wholeMillis}`,
        `(epoch_us(${value}) / ${MICROS_PER_DAY} + ${EPOCH_SERIAL})`,
        `CASE WHEN contains(${text}, '.') THEN ${STYLES.preciseTimestamp} ELSE ${STYLES.timestamp} END`,
      );
    case 'time':
      if (column.type !== 'TIME') return textCell(text);
      return numberIf(
        `hour(${value}) < 24 AND ${wholeMillis}`,
        `(epoch_us(${value}) / ${MICROS_PER_DAY})`,
        STYLES.time,
      );
    default:
      return textCell(text);
  }
}
