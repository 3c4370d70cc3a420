import { rm } from 'node:fs/promises';
import { MillraceError } from '@/lib/errors';
import type { PostgresReadSettings } from '@/lib/nodes/postgres-read';
import type { NodeContext } from '@/server/connectors/connector';
import { columnNamed } from '@/server/connectors/match-columns';
import { ReopenError } from '@/server/connectors/reopen-error';
import type { Scan } from '@/server/connectors/scan';
import { fetchedPieces, type Source } from '@/server/connectors/source';
import { checkRangeSettings } from '@/server/connectors/split-range';
import { readParquet } from '@/server/duckdb/read-parquet';
import { PRINTING, READING, type Connection } from './connection';
import { describeSource } from './describe-source';
import { copyOutSql, toParquet } from './download';
import { typeColumns } from './read-columns';
import { remoteRead } from './remote';
import { scanQueries } from './scan-query';
import type { Session } from './session';
import { lockSql, SharedSnapshot, type Moment } from './snapshot';
import { sourceVersions } from './source-version';
import { idleSplitSettings, splitByColumn, splitByPages, WHOLE, type Slice } from './split';
import { milliseconds, setLocal } from './sql';

/** With a moment, the partition is one of several that share its snapshot. */
type Spec = { where?: string; moment?: Moment };

export async function openSource(
  connection: Connection,
  settings: PostgresReadSettings,
  context: NodeContext,
): Promise<Source<Spec>> {
  const { queryTimeout } = settings;
  const timeout = setLocal({ statement_timeout: milliseconds(queryTimeout) });
  const describe = (signal: AbortSignal) =>
    connection.transaction({ begin: [...READING, ...timeout], queryTimeout, signal }, (session) =>
      describeSource(session, settings, context.parameters),
    );
  const described = await describe(context.signal);
  const { from, table, server } = described;
  const read = <Result>(signal: AbortSignal, work: (session: Session) => Promise<Result>) =>
    connection.transaction({ begin: [...READING, ...timeout, lockSql(from)], queryTimeout, signal }, work);

  const typed = await typeColumns(described, settings, context, read);
  const { columns } = typed;
  const queries = scanQueries(typed.read, from, server);
  const splitColumn = settings.partitionColumn && columnNamed(columns, settings.partitionColumn, 'partitionColumn');
  if (splitColumn) checkRangeSettings(splitColumn, settings);

  function restart(): never {
    const message = `${settings.table ?? 'The database'} has changed since the snapshot that part of it was read in.`;
    throw context.certain ? new MillraceError(`${message} Run the pipeline afresh.`) : new ReopenError(message);
  }
  const snapshot = new SharedSnapshot(connection, described, settings, restart);

  async function slices(scan: Scan, signal: AbortSignal): Promise<Slice[]> {
    if (scan.limit !== undefined && !scan.order) return [WHOLE];
    if (splitColumn) {
      const [operand, column] = [queries.dialect.operand(splitColumn), typed.read[columns.indexOf(splitColumn)]];
      if (!operand || !column) throw new Error(`"${splitColumn.name}" cannot be compared on the server.`);
      const rows = { from, conditions: queries.conditions(scan) };
      return read(signal, (session) =>
        splitByColumn(session, { column: splitColumn, read: column, operand }, rows, settings),
      );
    }
    // Pages need a snapshot, and nothing would end one that the editor took.
    if (context.purpose === 'edit') return [WHOLE];
    const paged =
      table && (await read(signal, (session) => splitByPages(session, table, queries.server(scan), settings)));
    if (paged || (settings.numPartitions ?? 1) === 1) return paged ?? [WHOLE];
    throw new MillraceError('This source can be split only by a column. Name one.', { field: 'partitionColumn' });
  }

  const source: Source<Spec> = {
    columns,
    estimatedRows: table?.rows ?? undefined,
    fingerprint: String(table?.oid),
    versions: sourceVersions(described, settings, describe),
    warnings: [...typed.warnings, ...idleSplitSettings(settings, table)],
    dialect: queries.dialect,
    explain: (scan) => queries.server(scan),
    async split(scan, signal) {
      const all = await slices(scan, signal);
      const moment = all.length > 1 && context.purpose === 'run' ? await snapshot.take(signal) : undefined;
      return all.map(({ label, where, rows }) => ({ label, rows, spec: { where, moment } }));
    },
    async fetch(scan, { partition: { spec }, file }, { signal, onRows }) {
      const text = `${file}.txt`;
      const outputs = queries.outputs(scan);
      const sql = copyOutSql(queries.server(scan, spec.where));
      const copy = (session: Session) => session.download(sql, text, onRows);
      try {
        const download = await (spec.moment ? snapshot.read(spec.moment, signal, copy) : read(signal, copy));
        await toParquet(context.duck, outputs, { ...download, text, file }, signal).catch(async (error: unknown) => {
          signal.throwIfAborted();
          throw (await typed.explainMisfit(signal)) ?? error;
        });
      } finally {
        await rm(text, { force: true });
      }
    },
    allFetched: () => snapshot.release(),
    select: (scan, parts) => queries.duck(scan, readParquet(parts.map(({ file }) => file))),
    plain: (scan, parts) =>
      queries.outputs(scan).some(({ decoding }) => decoding.finish) ? undefined : fetchedPieces(scan, parts),
    async remote(scan, { signal }) {
      const specs = (await source.split(scan, signal)).map(({ spec }) => spec);
      const moment = specs[0]?.moment;
      const begin = moment
        ? await snapshot.joining(moment, signal)
        : ['SET TRANSACTION READ ONLY', ...setLocal(PRINTING)];
      const selects = specs.map(({ where }) => queries.server(scan, where));
      return remoteRead(connection.config, queries.outputs(scan), selects, [...begin, ...timeout, lockSql(from)]);
    },
  };
  return source;
}
