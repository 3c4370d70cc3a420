import { MillraceError } from '@/lib/errors';
import type { ClickHouseReadSettings } from '@/lib/nodes/clickhouse-read';
import type { Column } from '@/lib/types/column';
import type { NodeContext } from '@/server/connectors/connector';
import { recallFindings, rememberFindings } from '@/server/connectors/findings';
import { columnNamed } from '@/server/connectors/match-columns';
import { ReopenError } from '@/server/connectors/reopen-error';
import type { Scan } from '@/server/connectors/scan';
import { isMergeTree } from './catalog';
import { decodingOf, HAZARDS, type Hazard } from './decode';
import type { Described } from './describe-source';
import type { ReadColumn } from './dialect';
import { isServerError } from './errors';
import { HAZARD_MARK } from './scan-query';
import { survey, type Finding } from './survey';
import { holds, parseClickHouseType, type ClickHouseType } from './types';

const SAMPLE_ROWS = 1000;

type Ask = <Row>(sql: string, signal: AbortSignal) => Promise<Row[]>;

export interface TypedColumns {
  columns: Column[];
  read: ReadColumn[];
  warnings: string[];
  /** The error to raise for a fetch that has failed, which may have been for values that need another type. */
  explainHazard(error: unknown, scan: Scan, signal: AbortSignal): Promise<unknown>;
}

/** Gives each column its type in DuckDB. A run trusts the usual ones, as looking would read every string twice. */
export async function typeColumns(
  { table, from, columns }: Described,
  settings: ClickHouseReadSettings,
  context: NodeContext,
  ask: Ask,
): Promise<TypedColumns> {
  const typeBy = (findings: Finding[]): ReadColumn[] =>
    columns.map(({ name, sql, type: text }) => {
      const type = parseClickHouseType(text);
      const hazards = findings.filter(({ column }) => column === name).map(({ hazard }) => hazard);
      return { name, sql, type, decoding: decodingOf(type, { fixedStringAs: settings.fixedStringAs, hazards }) };
    });
  const probe = (some: ReadColumn[], signal: AbortSignal, limit = '') =>
    survey(
      some,
      (list) => `(SELECT ${list} FROM ${from} ${limit})`,
      (sql) => ask(sql, signal),
    );

  const listed = (Object.keys(HAZARDS) as Hazard[]).flatMap((hazard) =>
    settings[hazard].map((name) => ({ column: columnNamed(columns, name, hazard).name, hazard })),
  );
  const startsOver = context.purpose === 'run' && !context.certain;
  let found: Finding[] = [];
  if (startsOver) found = (await recallFindings<Finding>(context.scratch)) ?? [];
  else if (context.purpose === 'run') found = await probe(typeBy(listed), context.signal);
  else if (table && isMergeTree(table.engine))
    found = await probe(typeBy(listed), context.signal, `LIMIT ${SAMPLE_ROWS}`);

  const read = typeBy([...listed, ...found]);
  const types = await context.duck.describe(
    `SELECT ${read.map(({ decoding }, index) => `CAST(NULL AS ${decoding.type}) AS c${index}`).join(', ')}`,
  );
  return {
    read,
    columns: columns.map(({ name, type }, index) => ({
      name,
      type: types[index]?.type ?? '',
      origin: { connector: 'clickhouse', type, ...wideDigits(parseClickHouseType(type)) },
    })),
    warnings: [...warningsAbout(read, found), ...idleListings(listed, columns)],
    async explainHazard(error, scan, signal) {
      const match = isServerError(error) && new RegExp(`${HAZARD_MARK} (\\d+) \\((\\w+)\\)`).exec(error.message);
      const column = match && read[Number(match[1])]?.name;
      if (!match || !column) return error;
      const hazard = match[2] as Hazard;
      const { holds, form } = HAZARDS[hazard];
      const message = `"${column}" holds ${holds}. List it in "${hazard}" to read it as ${form}.`;
      if (!startsOver) return new MillraceError(message, { field: hazard });
      const scanned = read.filter(({ name }) => scan.columns.some((each) => each.name === name));
      await rememberFindings(context.scratch, [...found, { column, hazard }, ...(await probe(scanned, signal))]);
      return new ReopenError(message);
    },
  };
}

function warningsAbout(columns: ReadColumn[], found: Finding[]): string[] {
  const changed = found.map(({ column, hazard }) => {
    const { holds, form } = HAZARDS[hazard];
    return `"${column}" holds ${holds}, so it is read as ${form}. List it in "${hazard}" to have it so in every run.`;
  });
  const asText = columns
    .filter(({ type }) => holds(type, 'other'))
    .map(({ name, type }) => `"${name}" is ${type.text}, which is read as text: the type of each value is not kept.`);
  return [...new Set(changed), ...asText];
}

function idleListings(listed: Finding[], columns: Described['columns']): string[] {
  return listed.flatMap(({ column, hazard }) => {
    const { type } = columnNamed(columns, column, hazard);
    const { risks } = decodingOf(parseClickHouseType(type), { fixedStringAs: 'text', hazards: [] });
    return risks.some((risk) => risk.hazard === hazard)
      ? []
      : `"${hazard}" has no effect on "${column}", which is ${type}.`;
  });
}

/** Of a number that is read as text. */
function wideDigits(type: ClickHouseType) {
  if (type.kind === 'integer' && type.bits === 256) return { digits: { precision: type.signed ? 77 : 78, scale: 0 } };
  return type.kind === 'decimal' && type.precision > 38
    ? { digits: { precision: type.precision, scale: type.scale } }
    : {};
}
