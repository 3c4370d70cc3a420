import type { DateOrder } from '@/lib/nodes/file-read';
import { NUMBER_FORMATS, type NumberFormat } from '@/lib/nodes/number-formats';
import { familyOf, isNumeric } from '@/lib/types/family';
import { dayOf, evidentOrder, momentOf } from './dates';
import { numberType, widen } from './number-range';
import { CURRENCY, numberPattern, plainNumber } from './numbers';
import { TEXT, unpadded, type Reading } from './reading';

/**
 * What a file says about a column's values.
 * - `free`: nothing, as in CSV.
 * - `plain`: they are typed, and so are spelled as in JSON, with dates as in ISO 8601.
 * - `numbers`: the same, and they are all numbers.
 * - `strings`: they are text, in a format that may have no dates of its own.
 */
export type Spelling = 'free' | 'plain' | 'numbers' | 'strings';

export interface Clues {
  spelling: Spelling;
  /** The pinned type. */
  type?: string;
  numberFormat?: NumberFormat;
  dateOrder?: DateOrder;
  dateFormat?: string;
  firstYear?: number;
}

/** Readings that all take these values. With more than one, `example` is a value that they read differently. */
export interface Verdict {
  readings: [Reading, ...Reading[]];
  example?: string;
}

/** As in POSIX. */
const DEFAULT_FIRST_YEAR = 1969;
const IP_ADDRESS = /^([12]?\d?\d)(\.[12]\d\d){3}$/;

const only = (reading: Reading): Verdict => ({ readings: [reading] });

export function judgeColumn(evidence: Iterable<string>, clues: Clues): Verdict {
  const values = [...evidence].map(unpadded).filter(Boolean);
  if (clues.type) return judgePinned(values, clues.type, clues);
  if (values.length === 0) return only({ kind: 'empty', type: 'VARCHAR' });
  if (clues.spelling === 'strings') return judgeMoments(values, clues) ?? only(TEXT);
  // A column of nothing but NO is more likely Norway.
  if (values.every((value) => /^(true|false|yes|no)$/i.test(value)) && values.some((value) => value !== 'NO'))
    return only({ kind: 'boolean', type: 'BOOLEAN' });
  return judgeNumbers(values, clues) ?? judgeMoments(values, clues) ?? only(TEXT);
}

/** Whether one value on its own looks like a number or a date. */
export function looksTyped(text: string): boolean {
  return /^[-−+(]?[$€£]?\d[\d.,' ]*[$€£)]?$/.test(unpadded(text)) || momentOf(unpadded(text)) !== undefined;
}

function judgePinned(values: string[], type: string, clues: Clues): Verdict {
  const pinned = { type, pinned: true };
  const family = familyOf(type);
  if (type === 'VARCHAR') return only({ kind: 'text', ...pinned });
  if (family === 'boolean' || family === 'nested') return only({ kind: family, ...pinned });
  if (isNumeric(type)) return judgeNumbers(values, clues) ?? only({ kind: 'number', ...pinned });
  if (['date', 'timestamp', 'time'].includes(family) && type !== 'TIME WITH TIME ZONE')
    return judgeMoments(values, clues) ?? only({ kind: 'temporal', ...pinned });
  return only({ kind: 'cast', ...pinned });
}

/** The choices under which all values can be read, or for a pinned type the most. */
function bestOf<Choice>(
  choices: Choice[],
  values: string[],
  fits: (choice: Choice) => (value: string, index: number) => boolean,
  pinned: boolean,
): Choice[] {
  if (!pinned) return choices.filter((choice) => values.every(fits(choice)));
  const counts = choices.map((choice) => values.filter(fits(choice)).length);
  return choices.filter((_, index) => counts[index] === Math.max(...counts));
}

function judgeNumbers(values: string[], { spelling, type, numberFormat }: Clues): Verdict | undefined {
  const pinned = type !== undefined;
  const plain = spelling === 'plain' || spelling === 'numbers';
  const anyExponent = pinned || spelling === 'numbers';
  const currency = plain ? undefined : values.find((value) => CURRENCY.test(value))?.match(CURRENCY)?.[0];
  const anySign = pinned || (!plain && (!!currency || values.some((value) => /^[-−]|\d[.,]\d+\)?-?$/.test(value))));
  const style = {
    ...(currency && { currency }),
    ...(anySign && { anySign }),
    ...(anyExponent && { anyExponent }),
    ...(pinned && { pinned }),
    ...(plain && !numberFormat && { ungrouped: true }),
  };
  const choices = numberFormat ? [numberFormat] : plain ? ['1,234.5' as const] : [undefined, ...NUMBER_FORMATS];
  const fits = (format: NumberFormat | undefined) => {
    const pattern = new RegExp(`^(?:${numberPattern({ format, ...style }, true)})$`);
    return (value: string) => pattern.test(value);
  };
  // Most columns are whole numbers, and need not be tried in every format.
  const best =
    choices[0] === undefined && values.every(fits(undefined)) ? [undefined] : bestOf(choices, values, fits, pinned);
  if (best.length === 0) return undefined;
  if (!pinned && (values.every((value) => IP_ADDRESS.test(value)) || !values.some((value) => /\d/.test(value))))
    return undefined;

  const [first] = best;
  const differs = (value: string) => fits('1,234.5')(value) && fits('1.234,5')(value) && /[.,]/.test(value);
  const example = first === '1,234.5' && best.includes('1.234,5') ? values.find(differs) : undefined;
  const readings = (example ? [first, '1.234,5' as const] : [first]).flatMap((format): Reading[] => {
    const range = { whole: 0, scale: 0 };
    if (!pinned) for (const value of values) widen(range, plainNumber(value, format));
    const chosen = type ?? numberType(range);
    return chosen ? [{ kind: 'number', type: chosen, ...(format && { format }), ...style }] : [];
  });
  return verdictOf(readings, example);
}

function judgeMoments(
  values: string[],
  { spelling, type, dateOrder, dateFormat, firstYear }: Clues,
): Verdict | undefined {
  const pinned = type !== undefined;
  if (pinned && dateFormat) return only({ kind: 'temporal', type, format: dateFormat, pinned });
  const isoOnly = spelling !== 'free' && !pinned;
  if (!pinned && !values.every((value) => momentOf(value, isoOnly))) return undefined;
  const moments = values.map((value) => momentOf(value, isoOnly));
  const dayAt = (index: number, order: DateOrder) => {
    const parts = moments[index]?.parts;
    return parts && dayOf(parts, order);
  };
  const dated = moments.some((moment) => moment?.parts);
  const zoned = moments.some((moment) => moment?.zoned);
  const nanos = moments.some((moment) => moment?.nanos);
  if (!pinned && zoned && (nanos || !moments.every((moment) => moment?.zoned))) return undefined;
  const timestamp = zoned ? 'TIMESTAMP WITH TIME ZONE' : nanos ? 'TIMESTAMP_NS' : 'TIMESTAMP';
  const seen = !dated ? (nanos ? 'TIME_NS' : 'TIME') : moments.some((moment) => moment?.timed) ? timestamp : 'DATE';
  const shortYears = moments.some((moment) => moment?.parts?.every((part) => part > '@' || part.length < 4));
  const reading = {
    kind: 'temporal' as const,
    type: type ?? seen,
    ...((shortYears || firstYear) && { firstYear: firstYear ?? DEFAULT_FIRST_YEAR }),
    ...(isoOnly && { isoOnly }),
    ...(pinned && { pinned }),
  };
  if (!dated) return only({ ...reading, ...(dateOrder && { order: dateOrder }) });

  const unclear = (index: number) => !!moments[index]?.parts && !evidentOrder(moments[index].parts);
  const choices: DateOrder[] = dateOrder ? [dateOrder] : ['dmy', 'mdy', 'ymd'];
  const best = bestOf(choices, values, (order) => (_, index) => dayAt(index, order) !== undefined, pinned);
  if (best.length === 0) return undefined;
  const open = values.filter((_, index) => unclear(index) && best.some((order) => dayAt(index, order)));
  if (open.length === 0 && !dateOrder) return only(reading);
  const example = values.find((_, index) => new Set(best.map((order) => dayAt(index, order))).size > 1);
  return verdictOf(
    best.map((order) => ({ ...reading, order })),
    example,
  );
}

function verdictOf([first, ...others]: Reading[], example: string | undefined): Verdict | undefined {
  return first && { readings: [first, ...others], example };
}
