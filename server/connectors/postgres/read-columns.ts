import { MillraceError } from '@/lib/errors';
import { postgresRead, type PostgresReadSettings } from '@/lib/nodes/postgres-read';
import type { Column } from '@/lib/types/column';
import type { NodeContext } from '@/server/connectors/connector';
import { recallFindings, rememberFindings } from '@/server/connectors/findings';
import { idleSettings } from '@/server/connectors/idle-settings';
import { columnNamed } from '@/server/connectors/match-columns';
import { ReopenError } from '@/server/connectors/reopen-error';
import { AS_TEXT, decodingOf, wideDigits } from './decode';
import type { Described } from './describe-source';
import type { ReadColumn } from './dialect';
import { isServerError, STATES } from './errors';
import type { Session } from './session';
import { identifier, setLocal } from './sql';
import { isPlainNumeric, survey, type Finding, type Surveyed } from './survey';
import { parsePostgresType } from './types';

const SAMPLE_ROWS = 1000;
/** The editor does not wait longer for a sample. A plain numeric is then shown with `USUAL_SCALE`. */
const SAMPLE_PATIENCE = '2s';
const USUAL_SCALE = 20;

type Read = <Result>(signal: AbortSignal, work: (session: Session) => Promise<Result>) => Promise<Result>;

export interface TypedColumns {
  columns: Column[];
  read: ReadColumn[];
  warnings: string[];
  /** After a partition could not be parsed: the error to raise, if that was for values that need another type. */
  explainMisfit(signal: AbortSignal): Promise<Error | undefined>;
}

/** Gives each column its type in DuckDB. A run trusts a sample, checks every value, and starts over if it was wrong. */
export async function typeColumns(
  { from, table, columns, server }: Described,
  settings: PostgresReadSettings,
  context: NodeContext,
  read: Read,
): Promise<TypedColumns> {
  const { textColumns, numericScale } = settings;
  const all: Surveyed[] = columns.map(({ name, type }) => ({
    name,
    sql: `source.${identifier(name)}`,
    type: parsePostgresType(type),
  }));
  const asText = textColumns.map((name) => columnNamed(all, name, 'textColumns'));
  const open = all.filter((column) => !asText.includes(column));
  const isRun = context.purpose === 'run';

  const surveyAll = (signal: AbortSignal) =>
    read(signal, (session) => survey(session, open, { from, server, fixedScale: numericScale }));

  async function surveySample(): Promise<Finding[]> {
    const needed = numericScale === undefined && open.some(isPlainNumeric);
    // A table's first rows are cheap. A view or a query may have to be computed in full to give any.
    if (!needed && (isRun || !table || table.kind === 'v' || table.kind === 'f')) return [];
    const list = open.map(({ sql }) => sql).join(', ');
    const sample = `(SELECT ${list} FROM ${from} LIMIT ${SAMPLE_ROWS}) AS source`;
    return read(context.signal, (session) => {
      if (!isRun) session.defer(...setLocal({ statement_timeout: SAMPLE_PATIENCE }));
      return survey(session, open, { from: sample, server, fixedScale: numericScale });
    }).catch((error: unknown) => {
      if (isRun || !isServerError(error, STATES.cancelled)) throw error;
      return [];
    });
  }

  // A resume must give the columns the same types.
  const recalled = isRun ? await recallFindings<Finding>(context.scratch) : undefined;
  const findings = isRun && context.certain ? await surveyAll(context.signal) : (recalled ?? (await surveySample()));
  if (isRun && findings.length > 0) await rememberFindings(context.scratch, findings);

  const typeBy = (found: Finding[]): ReadColumn[] =>
    all.map((column) => {
      const { misfit, scale = USUAL_SCALE } = found.find((each) => each.column === column.name) ?? {};
      const isText = asText.includes(column) || misfit !== undefined;
      return { ...column, decoding: isText ? AS_TEXT : decodingOf(column.type, server, numericScale ?? scale) };
    });
  const typed = typeBy(findings);

  return {
    read: typed,
    columns: typed.map(({ name, type, decoding }, index) => {
      const digits = asText.some((column) => column.name === name) ? undefined : wideDigits(type);
      const origin = { connector: 'postgres', type: columns[index]?.type.base ?? '', ...(digits && { digits }) };
      return { name, type: decoding.type, origin };
    }),
    warnings: [
      ...findings.flatMap(({ column, misfit }) =>
        misfit
          ? [`"${column}" holds ${misfit}, so it is read as text. List it in "textColumns" to have it so in every run.`]
          : [],
      ),
      ...idleSettings(postgresRead.settings, settings, {
        numericScale: !open.some(isPlainNumeric) && 'no column is a numeric that declares no digits',
      }),
    ],
    async explainMisfit(signal) {
      const found = await surveyAll(signal);
      const changed = typeBy(found).find(({ decoding }, index) => decoding.type !== typed[index]?.decoding.type);
      const finding = found.find(({ column }) => column === changed?.name);
      if (!finding) return undefined;
      const message = `"${finding.column}" holds ${finding.misfit ?? `numbers with ${finding.scale} decimal places`}.`;
      if (!isRun || context.certain) {
        const field = finding.misfit ? 'textColumns' : 'numericScale';
        const wayOut = finding.misfit ? 'List it in "textColumns"' : `Set "numericScale" to ${finding.scale}`;
        return new MillraceError(`${message} ${wayOut} to read it.`, { field });
      }
      await rememberFindings(context.scratch, found);
      return new ReopenError(message);
    },
  };
}
