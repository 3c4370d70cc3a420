import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { messageOf } from '@/lib/errors';
import type { Table } from '@/server/connectors/file/cells/table';
import { inPlaceSql } from '@/server/connectors/file/csv/in-place-sql';
import { missingColumns } from '@/server/connectors/file/missing-columns';
import type { Input } from '@/server/connectors/file/open-file-source';
import { versionOf } from '@/server/connectors/file/source-versions';
import { countBadRows, refuseBadRows } from '@/server/connectors/file/values/bad-rows';
import { chooseReadings, type Chosen } from '@/server/connectors/file/values/choose-readings';
import { idleFormats } from '@/server/connectors/file/values/idle-formats';
import { needsProof, settle, type Candidate } from '@/server/connectors/file/values/settle';
import { candidatesOf } from './candidates-of';
import { collectRows, type Budget, type Collected } from './collect-rows';
import { formatNeedsPin } from './comma-columns';
import { sampleInPlace, type Sample } from './sample-in-place';
import { openStage, stagedSql, type StagedPart } from './stage';

/** What is known of the files, and where their rows are. It is plain data, kept in the node's scratch folder. */
export type Survey = Chosen & {
  /** How much the fields are known to be true of: a `sample`, the `head` that is staged, or the `whole`. */
  extent: 'sample' | 'head' | 'whole';
  estimatedRows: number;
  /** The rows are either where they lie, or staged. */
  inPlace?: Sample['inPlace'];
  parts?: StagedPart[];
};

/** More rows than a preview takes, so that it has no need of the rest. */
const HEAD: Budget = { rows: 50_001, cells: 2_000_000 };
const EVERYTHING: Budget = { rows: Infinity, cells: Infinity };
/** A query that checks more columns than this as it reads them is slower than looking first. */
const MAX_UNPROVEN = 32;
/** The editor reads this much to settle a doubt before it asks the user. */
const PATIENT_BYTES = 64 * 2 ** 20;

/** The quickest survey that is good enough for the purpose. */
export async function surveyFiles(input: Input): Promise<Survey> {
  const { context, files } = input;
  const editing = context.purpose === 'edit';
  const known = recall(input, 'whole') ?? (editing ? (recall(input, 'head') ?? recall(input, 'sample')) : undefined);
  if (known) return known;
  if (context.certain) return surveyWhole(input);
  const patient = !editing || files.reduce((sum, file) => sum + file.bytes, 0) <= PATIENT_BYTES;
  const sample = await sampleInPlace(input, patient);
  if (!sample) return surveyStaged(input, editing ? HEAD : EVERYTHING, patient);
  const doubtful = !sample.complete && sample.candidates.some(isDoubtful);
  if (patient && (doubtful || sample.candidates.filter(needsProof).length > MAX_UNPROVEN))
    return surveyInPlace(input, sample);
  const survey = { ...conclude(input, sample, sample.candidates, 'sample'), inPlace: sample.inPlace };
  return editing ? remember(input, survey) : survey;
}

/** A survey that is true of every row, or the error that says why there is none. */
export async function surveyWhole(input: Input): Promise<Survey> {
  const known = recall(input, 'whole');
  if (known) return known;
  const sample = await sampleInPlace(input, true);
  return sample ? surveyInPlace(input, sample) : surveyStaged(input);
}

/** Whether DuckDB's CSV reader raised this about one of the files. */
export function isReaderError({ files }: Input, error: unknown): boolean {
  const message = messageOf(error);
  return /CSV|gzip/i.test(message) && (!/\bfile = /.test(message) || files.some((file) => message.includes(file.path)));
}

function isDoubtful({ verdict }: Candidate): boolean {
  return verdict.readings.length > 1;
}

async function surveyInPlace(input: Input, sample: Sample): Promise<Survey> {
  const { candidates, inPlace } = sample;

  try {
    await settle(input.context, inPlaceSql(inPlace.tables, inPlace.columns, input.settings.nullValues), candidates);
  } catch (error) {
    if (!isReaderError(input, error)) throw error;
    return surveyStaged(input);
  }
  // Only our own reader knows the line that a value is on.
  if (candidates.some(({ misfits }) => misfits)) return surveyStaged(input);
  return remember(input, { ...conclude(input, sample, candidates, 'whole'), inPlace });
}

export async function surveyStaged(input: Input, budget = EVERYTHING, patient = true): Promise<Survey> {
  const { context } = input;
  const stage = openStage(context.duck, path.join(context.scratch, crypto.randomUUID()), context.signal);
  try {
    const collected = await collectRows(input, budget, stage);
    const parts = await stage.finish();
    const candidates = await candidatesOf(input, collected);
    const rowsOf = (some: StagedPart[]) => stagedSql(some, candidates.length);
    await settle(context, rowsOf(parts), candidates);
    if (patient && !collected.complete && candidates.some(isDoubtful)) {
      await stage.discard();
      return await surveyStaged(input);
    }
    const survey = conclude(input, collected, candidates, collected.complete ? 'whole' : 'head');
    if (!context.wantsRejects && candidates.some(({ misfits }) => misfits))
      await refuseBadRows(input, rowsOf(parts), survey.fields);
    if (context.wantsRejects && collected.complete)
      for (const part of parts) part.rows -= await countBadRows(input, rowsOf([part]), survey.fields);
    return remember(input, { ...survey, parts });
  } catch (error) {
    await stage.discard();
    throw error;
  }
}

function conclude(input: Input, collected: Collected, candidates: Candidate[], extent: Survey['extent']): Survey {
  const { settings } = input;
  const { tables, columns, estimatedRows } = collected;
  const commaSeparated = tables.every(({ delimiter, names }) => delimiter === ',' && names.length !== 1);
  const chosen = chooseReadings(candidates, settings, commaSeparated);
  for (const field of chosen.fields)
    if (field.reading.kind === 'empty' && !columns[field.position]?.named) field.hidden = true;
  const ofFolders = (position: number) => Number(columns[position]?.ofFolders);
  const ofText = chosen.fields.filter(({ position, reading }) => reading.pinned || ofFolders(position));
  return {
    extent,
    estimatedRows,
    fields: chosen.fields.sort((a, b) => ofFolders(a.position) - ofFolders(b.position)),
    detected: [...commonDetections(tables), ...chosen.detected],
    warnings: [
      ...tables.flatMap((table) => table.warnings).slice(0, 5),
      ...missingColumns(
        tables,
        columns.flatMap(({ name, named }) => (named ? [name] : [])),
      ),
      ...chosen.warnings,
      ...(formatNeedsPin(input) ? idleFormats(settings, ofText) : []),
    ],
  };
}

/** A choice can be pinned only if it was the same for every file. */
function commonDetections(tables: Table[]): Survey['detected'] {
  const all = tables.flatMap(({ detected }) => detected);
  return [...new Set(all.map(({ label }) => label))].flatMap((label) => {
    const same = all.filter((each) => each.label === label);
    const values = [...new Set(same.map(({ value }) => value))];
    return values.length === 1 ? same.slice(0, 1) : [{ label, value: values.slice(0, 5).join(', ') }];
  });
}

function pathOf({ context, key }: Input, extent: Survey['extent']): string {
  return path.join(context.scratch, `${key}-${context.wantsRejects ? 'rejects' : 'strict'}-${extent}.json`);
}

function recall(input: Input, extent: Survey['extent']): Survey | undefined {
  const file = pathOf(input, extent);
  if (!existsSync(file)) return undefined;
  const { stamps, ...survey } = JSON.parse(readFileSync(file, 'utf8')) as Survey & { stamps?: string };
  // A file can be replaced by one of the same size and time. Release 0.1.0 stored no stamps.
  if (stamps !== undefined && stamps !== versionOf(input.files).stamps) return undefined;
  return withPartsAt(survey, (part) => path.resolve(input.context.scratch, part));
}

/** The parts are kept by their place in the scratch folder, which moves when the home does. */
function withPartsAt(survey: Survey, place: (file: string) => string): Survey {
  return { ...survey, parts: survey.parts?.map((part) => ({ ...part, file: place(part.file) })) };
}

function remember(input: Input, survey: Survey): Survey {
  const file = pathOf(input, survey.extent);
  const unfinished = `${file}.${crypto.randomUUID()}`;
  mkdirSync(path.dirname(file), { recursive: true });
  const movable = withPartsAt(survey, (part) => path.relative(input.context.scratch, part));
  writeFileSync(unfinished, JSON.stringify({ ...movable, stamps: versionOf(input.files).stamps }), { flush: true });
  renameSync(unfinished, file);
  return survey;
}
