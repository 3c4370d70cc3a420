import { MillraceError } from '@/lib/errors';
import { DATE_ORDER_LABELS, type FileReadSettings, type PinnedType } from '@/lib/nodes/file-read';
import type { Detection } from '@/lib/workbench/analysis';
import { judgeColumn, type Clues, type Spelling } from './judge-column';
import { pointOf } from './numbers';
import type { Reading } from './reading';
import type { Candidate } from './settle';
import type { Field } from './typed-select';
import { whyText } from './why-text';

const MAX_WARNINGS = 10;

export type Chosen = { fields: Field[]; detected: Detection[]; warnings: string[] };

export function candidateOf(
  column: Pick<Candidate, 'name' | 'position' | 'evidence'>,
  spelling: Spelling,
  settings: FileReadSettings,
  pin?: PinnedType,
): Candidate {
  // Stored dates arrive as ISO text. Any other format refuses that, or reads it rightly.
  if (spelling === 'plain' && /^\s*%Y-%-?d-%-?m/.test(pin?.dateFormat ?? ''))
    throw new MillraceError(
      `"${column.name}" is not all text, and the format "${pin?.dateFormat}" would swap the day and month of a stored date. Make it all text or all dates in the file.`,
      { field: 'types' },
    );
  const clues: Clues = {
    spelling,
    type: pin?.type,
    numberFormat: pin?.numberFormat ?? settings.numberFormat,
    dateOrder: pin?.dateOrder ?? settings.dateOrder,
    dateFormat: pin?.dateFormat,
    firstYear: settings.firstYear,
  };
  return { ...column, clues, verdict: judgeColumn(column.evidence, clues) };
}

/** What a reading takes for granted that another might not: the decimal mark, or the order of a date. */
function conventionOf(reading: Reading): string | undefined {
  if (reading.kind === 'number') return reading.format && pointOf(reading.format);
  return reading.kind === 'temporal' ? reading.order : undefined;
}

/** Whether the first reading is so much the likelier that a warning will do. */
function isUsual([first, second]: Reading[], example: string, commaSeparated: boolean): boolean {
  // Where the comma is the decimal mark, programs separate fields by something else.
  if (first?.kind === 'number') return commaSeparated && !example.includes(',');
  // Any 31/01/24 could be in 2031, but a short year comes first only with dashes.
  return second?.kind === 'temporal' && second.order === 'ymd' && !/^\d+-/.test(example);
}

/** One reading for each column. Where its own values allow several, the file's other columns decide, or the user must. */
export function chooseReadings(candidates: Candidate[], settings: FileReadSettings, commaSeparated: boolean): Chosen {
  const warnings: string[] = [];
  const clear = candidates.filter(({ verdict, clues }) => verdict.readings.length === 1 && clues.spelling === 'free');

  function choose({ name, verdict: { readings, example } }: Candidate): Reading {
    const [first] = readings;
    if (example === undefined) return first;
    const witnesses = clear.filter(
      ({
        verdict: {
          readings: [other],
        },
      }) => other.kind === first.kind && conventionOf(other),
    );
    const shown = new Set(witnesses.map(({ verdict }) => conventionOf(verdict.readings[0])));
    const alike = shown.size === 1 ? readings.find((reading) => shown.has(conventionOf(reading))) : undefined;
    const setting = first.kind === 'number' ? 'numberFormat' : 'dateOrder';
    const usual = shown.size === 0 && isUsual(readings, example, commaSeparated) ? first : undefined;
    const reading = alike ?? usual;
    if (!reading)
      throw new MillraceError(`"${settings.path}", column "${name}": ${question(readings, example)}`, {
        field: setting,
      });
    if (usual || conventionOf(reading) !== '.')
      warnings.push(
        `In "${name}", ${example} is read as ${meaningOf(reading, example)}, ${alike ? `going by "${witnesses[0]?.name}"` : 'as is usual'}. If that is wrong, set "${setting}".`,
      );
    return reading;
  }

  const fields = candidates.map((candidate) => ({
    name: candidate.name,
    position: candidate.position,
    reading: choose(candidate),
  }));
  const free = fields.filter((_, index) => candidates[index]?.clues.spelling === 'free');
  return {
    fields,
    detected: detections(free),
    warnings: [...warnings, ...candidates.flatMap(whyText)].slice(0, MAX_WARNINGS),
  };
}

function meaningOf(reading: Reading, example: string): string {
  if (reading.kind === 'temporal' && reading.order) return DATE_ORDER_LABELS[reading.order].toLowerCase();
  return example.includes(conventionOf(reading) ?? '.') ? 'a number with decimals' : 'a whole number';
}

function question(readings: Reading[], example: string): string {
  const meanings = readings.map((reading) => meaningOf(reading, example));
  const values = readings.map((reading) => `"${reading.kind === 'number' ? reading.format : conventionOf(reading)}"`);
  const setting = readings[0]?.kind === 'number' ? 'numberFormat' : 'dateOrder';
  return `${example} could be ${meanings.join(' or ')}, and no other value tells which. Set "${setting}" to ${values.join(' or ')}.`;
}

function detections(fields: Field[]): Detection[] {
  const detect = <Value extends string | number>(
    label: string,
    setting: keyof FileReadSettings,
    valueOf: (reading: Reading) => Value | undefined | false,
    shown: (value: Value) => string = String,
  ): Detection[] => {
    const using = fields.flatMap(({ name, reading }) => {
      const value = valueOf(reading);
      return value ? [{ name, value }] : [];
    });
    const [first] = using;
    if (!first) return [];
    // One setting cannot pin columns that differ.
    if (using.some(({ value }) => value !== first.value))
      return [{ label, value: using.map(({ name, value }) => `${name}: ${shown(value)}`).join('; ') }];
    return [{ label, value: shown(first.value), pin: { [setting]: first.value } }];
  };
  const currencies = fields.flatMap(({ name, reading }) =>
    reading.kind === 'number' && reading.currency ? [`${name}: ${reading.currency}`] : [],
  );
  return [
    ...detect('Number format', 'numberFormat', (reading) => reading.kind === 'number' && reading.format),
    ...detect(
      'Date order',
      'dateOrder',
      (reading) => reading.kind === 'temporal' && reading.order,
      (order) => DATE_ORDER_LABELS[order],
    ),
    ...detect('Two-digit years start at', 'firstYear', (reading) => reading.kind === 'temporal' && reading.firstYear),
    ...(currencies.length > 0 ? [{ label: 'Currency signs, dropped', value: currencies.join('; ') }] : []),
  ];
}
