import { MillraceError } from '@/lib/errors';
import type { ClickHouseReadSettings } from '@/lib/nodes/clickhouse-read';
import type { NodeContext } from '@/server/connectors/connector';
import { filterConditions } from '@/server/connectors/dialect';
import { columnNamed } from '@/server/connectors/match-columns';
import type { Scan } from '@/server/connectors/scan';
import { fetchedPieces, type Source } from '@/server/connectors/source';
import { checkRangeSettings } from '@/server/connectors/split-range';
import { readParquet } from '@/server/duckdb/read-parquet';
import type { Connection } from './connection';
import { describeSource } from './describe-source';
import { download } from './download';
import { clockWarnings, printSettings } from './printed-times';
import { typeColumns } from './read-columns';
import { remoteRead } from './remote';
import { scanQueries } from './scan-query';
import { serverFacts, usableSettings, WHOLE_RESULTS } from './server-facts';
import { versionsOf } from './source-versions';
import { idleSplitSettings, splitByColumn, splitTable, WHOLE, type Slice, type Splitting } from './split';
import { settingsClause } from './sql';

const CODEC = 'output_format_parquet_compression_method';
/** Otherwise a long number in a JSON value may come as a string. */
const BARE_NUMBERS = { output_format_json_quote_64bit_integers: 0 };

export async function openSource(
  connection: Connection,
  settings: ClickHouseReadSettings,
  context: NodeContext,
): Promise<Source<Slice>> {
  const { signal } = context;
  const custom = settingsClause(settings.settings);
  const standard = await readSettings(connection, settings, signal);
  const ask = <Row>(server: Connection, sql: string, stop: AbortSignal) =>
    server.rows<Row>(sql + custom, { settings: standard, signal: stop });

  const described = await describeSource(connection, settings, context);
  const { table, from } = described;
  const typed = await typeColumns(described, settings, context, (sql, stop) => ask(connection, sql, stop));
  const { columns, read } = typed;
  const printing = await usableSettings(connection, printSettings(read), signal);
  const fetching = { ...standard, ...printing };
  const splitColumn = settings.partitionColumn && columnNamed(columns, settings.partitionColumn, 'partitionColumn');
  if (splitColumn) checkRangeSettings(splitColumn, settings);
  const queries = scanQueries(read);

  const selectOf = (scan: Scan, { from: own, where }: Slice, { server } = queries) =>
    server(scan, own ?? from, where) + custom;
  const source: Source<Slice> = {
    columns,
    estimatedRows: table?.rows,
    fingerprint: JSON.stringify([described.columns, table?.definition.partitionBy]),
    versions: table && settings.changedSource === 'restart' ? versionsOf(connection, table) : undefined,
    warnings: [
      ...typed.warnings,
      ...clockWarnings(read, await serverFacts(connection, signal)),
      ...idleSplitSettings(settings, table),
    ],
    dialect: queries.dialect,
    explain: (scan) => queries.server(scan, from) + custom,
    async split(scan, stop) {
      const splitting: Splitting = {
        connection,
        settings,
        filters: filterConditions(queries.dialect, scan.filters),
        ask: (server, sql) => ask(server, sql, stop),
        signal: stop,
      };
      const limited =
        (scan.limit !== undefined && !scan.order) || ['limit', 'offset'].some((name) => name in settings.settings);
      const by = splitColumn && read[columns.indexOf(splitColumn)];
      if (by && splitColumn && !limited) return splitByColumn(splitting, from, by, splitColumn);
      if (!table || limited) return [{ ...WHOLE, rows: table?.rows }];
      const byProfile = (await serverFacts(connection, stop)).settings.get('final')?.value === '1';
      const final = settings.final || 'final' in settings.settings || byProfile;
      return splitTable(splitting, table, final);
    },
    async fetch(scan, { partition: { spec }, file }, transfer) {
      const select = selectOf(scan, spec);
      // Snappy costs about what LZ4 does, and spares a user's file from being written again.
      const packed = transfer.forFile && fetching[CODEC] === 'lz4' ? { ...fetching, [CODEC]: 'snappy' } : fetching;
      try {
        await download(connection.at(spec.address), select, file, { settings: packed, signal: transfer.signal });
      } catch (error) {
        throw await typed.explainHazard(error, scan, transfer.signal);
      }
    },
    select: (scan, parts) => queries.duck(scan, readParquet(parts.map(({ file }) => file))),
    plain: (scan, parts) => (queries.isPlain(scan) ? fetchedPieces(scan, parts) : undefined),
    async remote(scan, { signal: stop }) {
      const texts = scanQueries(read, { asText: true });
      const partitions = (await source.split(scan, stop)).map(({ spec }) => ({
        ...spec,
        query: selectOf(scan, spec, texts),
      }));
      const answer = { wires: texts.wires(scan), select: (table: string) => texts.duck(scan, table) };
      const exact = await usableSettings(connection, { ...WHOLE_RESULTS, ...BARE_NUMBERS }, stop);
      return remoteRead(connection.config, { ...exact, ...printing }, answer, partitions);
    },
  };
  return source;
}

/** The settings that every read is sent with. Refuses a profile that would give part of the rows as all of them. */
async function readSettings(connection: Connection, { settings }: ClickHouseReadSettings, signal: AbortSignal) {
  const facts = await serverFacts(connection, signal);
  for (const [name, wanted] of Object.entries(WHOLE_RESULTS)) {
    const current = facts.settings.get(name);
    if (current?.fixed && current.value !== wanted && !(name in settings)) {
      throw new MillraceError(
        `This user's profile fixes ${name} at ${current.value}, so ClickHouse may leave out rows and not say so. Set it to ${wanted}, or use another user.`,
      );
    }
  }
  const wanted = {
    [CODEC]: connection.config.compression,
    // Every row is read, so nothing would look at these.
    output_format_parquet_write_bloom_filter: 0,
    output_format_parquet_write_page_index: 0,
    output_format_parquet_row_group_size: 122_880,
    // The server takes longer to try a large dictionary and give it up than to write all the values.
    output_format_parquet_max_dictionary_size: 4096,
    ...BARE_NUMBERS,
    cancel_http_readonly_queries_on_client_close: 1,
  };
  return usableSettings(connection, wanted, signal);
}
