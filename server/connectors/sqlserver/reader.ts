import { MillraceError, placed } from '@/lib/errors';
import type { SqlServerReadSettings } from '@/lib/nodes/sqlserver-read';
import type { NodeContext } from '@/server/connectors/connector';
import { checkDistinctNames } from '@/server/connectors/distinct-names';
import { recallFindings, rememberFindings } from '@/server/connectors/findings';
import { columnNamed } from '@/server/connectors/match-columns';
import { ReopenError } from '@/server/connectors/reopen-error';
import type { Source } from '@/server/connectors/source';
import { readParquet } from '@/server/duckdb/read-parquet';
import { declarationOf, findTable, type Table } from './catalog';
import type { Connection } from './connection';
import { WideTimeError } from './decode-rows';
import type { ReadColumn } from './dialect';
import { download } from './download';
import { ServerError } from './errors';
import { relationOf, type Relation } from './relation';
import { remoteRead, remoteValue } from './remote';
import type { ResultColumn } from './result-metadata';
import { scanQueries } from './scan-query';
import { sourceVersions } from './source-version';
import { chooseSplit, splitByColumn, splitWarnings, whole, type Slice } from './split';
import { identifier } from './sql';
import { carrierOf, duckTypeOf, isCollated, isNarrow, typeSql } from './types';
import { readAsText, findWideTimes, mayBeWide } from './wide-times';

async function describe(relation: Relation, signal: AbortSignal): Promise<ResultColumn[]> {
  const { columns } = await relation
    .result(`SELECT TOP (0) * FROM ${relation.from}`, signal)
    .catch((error: unknown) => {
      throw error instanceof ServerError ? placed(error, { field: relation.name ? 'table' : 'query' }) : error;
    });
  checkDistinctNames(columns);
  return columns;
}

/** A result does not name its collations, and narrow text is safe only in its own. */
function originOf({ name, type }: ResultColumn, table: Table | undefined): string {
  const stored = table?.columns.find((column) => column.name === name);
  if (stored && isCollated(type)) return declarationOf(stored);
  return typeSql(isNarrow(type) ? carrierOf(type) : type);
}

function listedWideTimes(stored: ReadColumn[], { wideTimeColumns }: SqlServerReadSettings): string[] {
  return wideTimeColumns.map((name) => {
    const column = columnNamed(stored, name, 'wideTimeColumns');
    if (mayBeWide(column)) return column.name;
    throw new MillraceError(`"${column.name}" is ${typeSql(column.type)}. Only a datetime2(7) can be listed here.`, {
      field: 'wideTimeColumns',
    });
  });
}

export async function openSource(
  connection: Connection,
  settings: SqlServerReadSettings,
  context: NodeContext,
): Promise<Source<Slice>> {
  const { signal, scratch } = context;
  const relation = relationOf(connection, settings, context.parameters);
  const { from } = relation;
  const { table } = relation.name
    ? await findTable(connection, relation.name, { queryTimeout: settings.queryTimeout, signal })
    : {};
  const described = await describe(relation, signal);

  const stored = described.map(({ name, type }): ReadColumn => ({ name, type, sql: `source.${identifier(name)}` }));
  const probe = (some: ReadColumn[], sample: boolean, stop: AbortSignal) =>
    findWideTimes(some, { from, sample }, async (select) => (await relation.result(select, stop)).rows);
  // A run takes the years on trust, since looking would read the table twice, and starts over if that was wrong.
  const startsOver = context.purpose === 'run' && !context.certain;
  const listed = listedWideTimes(stored, settings);
  let found: string[] = [];
  if (startsOver) found = ((await recallFindings<{ name: string }>(scratch)) ?? []).map(({ name }) => name);
  else if (context.purpose === 'run' || table?.isTable)
    found = await probe(
      stored.filter((column) => !listed.includes(column.name)),
      context.purpose === 'edit',
      signal,
    );
  const read = stored.map((column) =>
    mayBeWide(column) && [...listed, ...found].includes(column.name) ? readAsText(column) : column,
  );

  const columns = read.map(({ name, type }, index) => ({
    name,
    type: duckTypeOf(type),
    origin: { connector: 'sqlserver', type: originOf(described[index] as ResultColumn, table) },
  }));
  const chosen = chooseSplit(columns, settings, table);
  const queries = scanQueries(read);

  const source: Source<Slice> = {
    columns,
    estimatedRows: table?.isTable ? table.rows : undefined,
    fingerprint: JSON.stringify(described.map(({ name, type }) => [name, typeSql(type)])),
    // One query reads one version, and checks its own columns.
    ...(relation.name &&
      table &&
      chosen &&
      chosen.numPartitions !== 1 && {
        versions: sourceVersions(relation, relation.name, { ...table, splitBy: chosen.column.name }),
      }),
    warnings: [
      ...splitWarnings(chosen, settings),
      ...found.map((each) => `"${each}" holds a year before 1678 or after 2261, so it is read as text.`),
      ...(relation.isOrdered
        ? ["The query's ORDER BY may not hold for the rows that are read. Add a Sort node if order matters."]
        : []),
    ],
    dialect: queries.dialect,
    explain: (scan) => relation.statement(queries.server(scan, from)),
    async split(scan, stop) {
      const by = chosen && read.find((column) => column.name === chosen.column.name);
      if (!by || (scan.limit !== undefined && !scan.order)) return whole(table);
      return splitByColumn(chosen, by, table, async () => {
        const { rows } = await relation.result(queries.bounds(by, scan, from), stop);
        return (rows[0] ?? []).map((end) => end ?? undefined);
      });
    },
    async fetch(scan, { partition, file }, transfer) {
      const select = queries.server(scan, from, partition.spec.where);
      const expected = queries.outputs(scan);
      try {
        await download(expected, file, transfer, (receiver) => relation.stream(select, receiver, transfer.signal));
      } catch (error) {
        if (!(error instanceof WideTimeError)) throw error;
        const column =
          [...scan.columns, ...(scan.measures ?? []).map((measure) => measure.column)][error.column]?.name ?? '';
        const message = `"${column}" holds a year before 1678 or after 2261. List it in "wideTimeColumns" to read it as text.`;
        if (!startsOver) throw new MillraceError(message, { field: 'wideTimeColumns' });
        const wide = new Set([...found, column, ...(await probe(read, false, transfer.signal))]);
        await rememberFindings(
          scratch,
          [...wide].map((name) => ({ name })),
        );
        throw new ReopenError(message);
      }
    },
    select: (scan, parts) => queries.duck(scan, readParquet(parts.map(({ file }) => file))),
    async remote(scan, { signal: stop }) {
      const selects = (await source.split(scan, stop)).map(({ spec }) =>
        queries.server(scan, from, spec.where, remoteValue),
      );
      return remoteRead(connection.config, relation, queries.outputs(scan), selects);
    },
  };
  return source;
}
