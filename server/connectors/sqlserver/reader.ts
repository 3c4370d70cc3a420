import { MillraceError, placed } from '@/lib/errors';
import type { SqlServerReadSettings } from '@/lib/nodes/sqlserver-read';
import type { Column } from '@/lib/types/column';
import { familyOf } from '@/lib/types/family';
import type { NodeContext } from '@/server/connectors/connector';
import { columnNamed } from '@/server/connectors/match-columns';
import { fillParameters } from '@/server/connectors/native-sql';
import { ReopenError } from '@/server/connectors/reopen-error';
import type { Source } from '@/server/connectors/source';
import { checkRangeSettings, splitRange } from '@/server/connectors/split-range';
import { readParquet } from '@/server/duckdb/read-parquet';
import { declarationOf, findTable, type Table } from './catalog';
import type { Connection, Session } from './connection';
import { operandOf, type ReadColumn } from './dialect';
import { download } from './download';
import { ServerError } from './errors';
import { nestQuery } from './nest-query';
import { remoteRead, remoteValue } from './remote';
import type { ResultColumn } from './result-metadata';
import { scanQueries } from './scan-query';
import { identifier, isolationSql, parseTableName, SYNTAX, tableSql } from './sql';
import { carrierOf, duckTypeOf, isNarrow, typeSql } from './types';
import { WideTimeError } from './value-vectors';
import { asText, findWideTimes, mayBeWide, recallWideTimes, rememberWideTimes } from './wide-times';

type Slice = { where: string[] };

const MAX_CHOSEN_PARTITIONS = 256;

/** Sends SELECTs over a node's table or query, each after the statements that the node puts first. */
function selecting(connection: Connection, settings: SqlServerReadSettings, { parameters }: NodeContext) {
  const fill = (sql = '') => fillParameters(sql, parameters, SYNTAX);
  const name = settings.table === undefined ? undefined : parseTableName(settings.table);
  const query = name ? undefined : nestQuery(fill(settings.query));
  const prefix = [fill(settings.prepareQuery), query?.prefix].flatMap((part) => (part ? `${part}\n` : [])).join('');
  const { queryTimeout, sessionInitStatement, prepareQuery } = settings;
  const options = { database: name?.database, queryTimeout, once: Boolean(sessionInitStatement ?? prepareQuery) };
  const opening = `${isolationSql(settings.isolationLevel)};\n${fill(sessionInitStatement)}`;

  const send = <Result>(
    select: string,
    signal: AbortSignal,
    read: (session: Session, sql: string) => Promise<Result>,
  ) =>
    connection.session({ ...options, signal }, async (session) => {
      if (!sessionInitStatement) return read(session, opening + prefix + select);
      await session.results(opening);
      return read(session, prefix + select);
    });
  return {
    name,
    prefix,
    opening,
    from: `${name ? tableSql(name) : query?.table} AS source`,
    isOrdered: query?.isOrdered,
    send,
    result: async (select: string, signal: AbortSignal) =>
      (await send(select, signal, (session, sql) => session.results(sql))).at(-1) ?? { columns: [], rows: [] },
  };
}

/** A result does not name its collations, and narrow text is safe only in its own. */
function originOf({ name, type }: ResultColumn, table: Table | undefined): string {
  const stored = table?.columns.find((column) => column.name === name);
  if (!isNarrow(type)) return typeSql(type);
  return stored ? declarationOf(stored) : typeSql(carrierOf(type));
}

/** The column to split by, and into how many parts: as the node says, or by a large table's clustered index. */
function chooseSplit(columns: Column[], settings: SqlServerReadSettings, table: Table | undefined) {
  const { partitionColumn, numPartitions, rowsPerPartition, lowerBound, upperBound } = settings;
  if (partitionColumn) return { column: columnNamed(columns, partitionColumn, 'partitionColumn'), numPartitions };
  const splittable = ['integer', 'decimal', 'date', 'timestamp'];
  const column = columns.find(({ name, type }) => name === table?.clusteredBy && splittable.includes(familyOf(type)));
  const bySize = Math.min(Math.ceil((table?.rows ?? 0) / rowsPerPartition), MAX_CHOSEN_PARTITIONS);
  if (column) return { column, numPartitions: numPartitions ?? Math.max(1, bySize) };
  if ((numPartitions ?? 1) === 1 && (lowerBound ?? upperBound) === undefined) return undefined;
  throw new MillraceError('There is no clustered index on a number or date to split by. Name a "partitionColumn".', {
    field: 'partitionColumn',
  });
}

export async function openSource(
  connection: Connection,
  settings: SqlServerReadSettings,
  context: NodeContext,
): Promise<Source<Slice>> {
  const { signal, scratch } = context;
  const { name, prefix, opening, from, isOrdered, send, result } = selecting(connection, settings, context);
  const { table } = name ? await findTable(connection, name, signal) : {};
  const { columns: described } = await result(`SELECT TOP (0) * FROM ${from}`, signal).catch((error: unknown) => {
    throw error instanceof ServerError ? placed(error, { field: name ? 'table' : 'query' }) : error;
  });
  const folded = described.map((column) => column.name.toLowerCase());
  const clash = described.find((column, index) => folded.indexOf(column.name.toLowerCase()) < index);
  if (clash)
    throw new MillraceError(
      `Two columns are called "${clash.name}", or differ only in case. Read a query that renames one.`,
    );

  const stored = described.map(({ name, type }): ReadColumn => ({ name, type, sql: `source.${identifier(name)}` }));
  const probe = (some: ReadColumn[], sample: boolean, stop: AbortSignal) =>
    findWideTimes(some, { from, sample }, async (select) => (await result(select, stop)).rows);
  // A run takes the years on trust, since looking would read the table twice, and starts over if that was wrong.
  const startsOver = context.purpose === 'run' && !context.certain;
  const listed = settings.wideTimeColumns.map((each) => columnNamed(stored, each, 'wideTimeColumns').name);
  let found: string[] = [];
  if (startsOver) found = await recallWideTimes(scratch);
  else if (context.purpose === 'run' || table?.isTable)
    found = await probe(
      stored.filter((column) => !listed.includes(column.name)),
      context.purpose === 'edit',
      signal,
    );
  const read = stored.map((column) =>
    mayBeWide(column) && [...listed, ...found].includes(column.name) ? asText(column) : column,
  );

  const columns = read.map(({ name, type }, index) => ({
    name,
    type: duckTypeOf(type),
    origin: { connector: 'sqlserver', type: originOf(described[index] as ResultColumn, table) },
  }));
  const chosen = chooseSplit(columns, settings, table);
  if (chosen) checkRangeSettings(chosen.column, settings);
  const queries = scanQueries(read);

  const source: Source<Slice> = {
    columns,
    estimatedRows: table?.isTable ? table.rows : undefined,
    fingerprint: JSON.stringify(described.map(({ name, type }) => [name, typeSql(type)])),
    warnings: [
      ...found.map((each) => `"${each}" holds a year before 1678 or after 2261, so it is read as text.`),
      ...(isOrdered
        ? ["The query's ORDER BY may not hold for the rows that are read. Add a Sort node if order matters."]
        : []),
    ],
    dialect: queries.dialect,
    explain: (scan) => prefix + queries.server(scan, from),
    async split(scan, stop) {
      const by = chosen && read.find((column) => column.name === chosen.column.name);
      if (!by || (scan.limit !== undefined && !scan.order))
        return [{ label: 'all rows', spec: { where: [] }, rows: table?.rows }];
      const ranges = await splitRange(
        {
          column: chosen.column,
          sql: by.sql,
          literal: (value) => operandOf(by)?.literal(value),
          findBounds: async () =>
            ((await result(queries.bounds(by, scan, from), stop)).rows[0] ?? []).map((end) => end ?? undefined),
        },
        { ...settings, numPartitions: chosen.numPartitions },
      );
      const rows = table && Math.ceil(table.rows / ranges.length);
      return ranges.map(({ label, where }) => ({ label, spec: { where: where ? [where] : [] }, rows }));
    },
    async fetch(scan, { partition, file }, transfer) {
      const select = queries.server(scan, from, partition.spec.where);
      const expected = queries.outputs(scan);
      try {
        await download(context.duck, { expected, file }, transfer, (receiver) =>
          send(select, transfer.signal, (session, sql) => session.stream(sql, receiver)),
        );
      } catch (error) {
        if (!(error instanceof WideTimeError)) throw error;
        const column =
          [...scan.columns, ...(scan.measures ?? []).map((measure) => measure.column)][error.column]?.name ?? '';
        const message = `"${column}" holds a year before 1678 or after 2261. List it in "wideTimeColumns" to read it as text.`;
        if (!startsOver) throw new MillraceError(message, { field: 'wideTimeColumns' });
        await rememberWideTimes(scratch, [
          ...new Set([...found, column, ...(await probe(read, false, transfer.signal))]),
        ]);
        throw new ReopenError(message);
      }
    },
    select: (scan, parts) => queries.duck(scan, readParquet(parts.map(({ file }) => file))),
    async remote(scan, { signal: stop }) {
      const selects = (await source.split(scan, stop)).map(({ spec }) =>
        queries.server(scan, from, spec.where, remoteValue),
      );
      const options = {
        databaseName: name?.database,
        prepareQuery: prefix,
        sessionInitStatement: opening,
        queryTimeout: settings.queryTimeout ? String(Math.ceil(settings.queryTimeout)) : undefined,
      };
      return remoteRead(connection.config, options, queries.outputs(scan), selects);
    },
  };
  return source;
}
