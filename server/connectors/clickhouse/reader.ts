import { MillraceError, placed } from '@/lib/errors';
import type { ClickHouseReadSettings } from '@/lib/nodes/clickhouse-read';
import type { NodeContext } from '@/server/connectors/connector';
import { readParquet } from '@/server/duckdb/read-parquet';
import { filterConditions } from '@/server/connectors/dialect';
import { columnNamed } from '@/server/connectors/match-columns';
import { fillParameters, trimStatement } from '@/server/connectors/native-sql';
import { ReopenError } from '@/server/connectors/reopen-error';
import type { Scan } from '@/server/connectors/scan';
import { fetchedPieces, type Source } from '@/server/connectors/source';
import { checkRangeSettings } from '@/server/connectors/split-range';
import { describeSelect, isMergeTree, requireTable, type Table } from './catalog';
import type { Connection } from './connection';
import { decodingOf, HAZARDS, type Hazard } from './decode';
import type { ReadColumn } from './dialect';
import { download } from './download';
import { isServerError } from './errors';
import { findHazards, recallHazards, rememberHazards, type Finding } from './hazards';
import { remoteRead } from './remote';
import { HAZARD_MARK, scanQueries } from './scan-query';
import { serverFacts, usableSettings, WHOLE_RESULTS } from './server-facts';
import { splitByColumn, splitTable, WHOLE, type Slice, type Splitting } from './split';
import { identifier, parseTableName, settingsClause, SYNTAX, tableSql } from './sql';
import { holds, parseClickHouseType } from './types';

const SAMPLE_ROWS = 1000;
const CODEC = 'output_format_parquet_compression_method';

export async function openSource(
  connection: Connection,
  settings: ClickHouseReadSettings,
  context: NodeContext,
): Promise<Source<Slice>> {
  const { signal } = context;
  const custom = settingsClause(settings.settings);
  const standard = await readSettings(connection, settings, signal);
  const ask = <Row>(server: Connection, sql: string, stop = signal) =>
    server.rows<Row>(sql + custom, { settings: standard, signal: stop });

  const { table, from, described } = await describeSource(connection, settings, context);
  const readColumns = (findings: Finding[]): ReadColumn[] =>
    described.map(({ name, sql, type: text }) => {
      const type = parseClickHouseType(text);
      const hazards = findings.filter(({ column }) => column === name).map(({ hazard }) => hazard);
      return { name, sql, type, decoding: decodingOf(type, { fixedStringAs: settings.fixedStringAs, hazards }) };
    });
  const probe = (some: ReadColumn[], limit = '', stop = signal) =>
    findHazards(
      some,
      (list) => `(SELECT ${list} FROM ${from} ${limit})`,
      (sql) => ask(connection, sql, stop),
    );

  const listed = (Object.keys(HAZARDS) as Hazard[]).flatMap((hazard) =>
    settings[hazard].map((name) => ({ column: columnNamed(described, name, hazard).name, hazard })),
  );
  // A run takes the usual types on trust, since looking would read every string twice, and starts over if wrong.
  const startsOver = context.purpose === 'run' && !context.certain;
  let found: Finding[] = [];
  if (startsOver) found = await recallHazards(context.scratch);
  else if (context.purpose === 'run') found = await probe(readColumns(listed));
  else if (table && isMergeTree(table.engine)) found = await probe(readColumns(listed), `LIMIT ${SAMPLE_ROWS}`);

  const read = readColumns([...listed, ...found]);
  const types = await context.duck.describe(
    `SELECT ${read.map(({ decoding }, index) => `CAST(NULL AS ${decoding.type}) AS c${index}`).join(', ')}`,
  );
  const columns = described.map(({ name, type }, index) => ({
    name,
    type: types[index]?.type ?? '',
    origin: { connector: 'clickhouse', type },
  }));
  const splitColumn = settings.partitionColumn && columnNamed(columns, settings.partitionColumn, 'partitionColumn');
  if (splitColumn) checkRangeSettings(splitColumn, settings);
  const queries = scanQueries(read);

  async function explainHazard(error: unknown, scan: Scan, stop: AbortSignal): Promise<unknown> {
    const match = isServerError(error) && new RegExp(`${HAZARD_MARK} (\\d+) \\((\\w+)\\)`).exec(error.message);
    const column = match && read[Number(match[1])]?.name;
    if (!match || !column) return error;
    const hazard = match[2] as Hazard;
    const { holds, form } = HAZARDS[hazard];
    const message = `"${column}" holds ${holds}. List it in "${hazard}" to read it as ${form}.`;
    if (!startsOver) return new MillraceError(message, { field: hazard });
    const others = await probe(
      read.filter(({ name }) => scan.columns.some((each) => each.name === name)),
      '',
      stop,
    );
    await rememberHazards(context.scratch, [...found, { column, hazard }, ...others]);
    return new ReopenError(message);
  }

  const selectOf = (scan: Scan, { from: own, where }: Slice, { server } = queries) =>
    server(scan, own ?? from, where) + custom;
  const source: Source<Slice> = {
    columns,
    estimatedRows: table?.rows,
    fingerprint: JSON.stringify([described, table?.definition.partitionBy]),
    warnings: warningsAbout(read, found),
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
      const packed = transfer.forFile && CODEC in standard ? { ...standard, [CODEC]: 'snappy' } : standard;
      try {
        await download(connection.at(spec.address), select, file, { settings: packed, signal: transfer.signal });
      } catch (error) {
        throw await explainHazard(error, scan, transfer.signal);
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
      return remoteRead(connection.config, await usableSettings(connection, WHOLE_RESULTS, stop), answer, partitions);
    },
  };
  return source;
}

async function describeSource(connection: Connection, settings: ClickHouseReadSettings, context: NodeContext) {
  const { signal } = context;
  let table: Table | undefined;
  let from: string;
  let stored: { name: string; type: string }[];
  if (settings.table === undefined) {
    from = `(\n${trimStatement(fillParameters(settings.query ?? '', context.parameters, SYNTAX), SYNTAX)}\n)`;
    const select = `SELECT * FROM ${from}${settingsClause(settings.settings)}`;
    stored = await describeSelect(connection, select, signal).catch((error: unknown) => {
      throw isServerError(error) ? placed(error, { field: 'query' }) : error;
    });
  } else {
    table = await requireTable(connection, parseTableName(settings.table, connection.config.database), signal);
    from = `${tableSql(table)}${settings.final ? ' FINAL' : ''}`;
    stored = table.columns.filter(({ defaultKind }) => ['', 'DEFAULT'].includes(defaultKind));
  }

  const clash = stored.find(
    ({ name }, index) => stored.findIndex((each) => each.name.toLowerCase() === name.toLowerCase()) < index,
  );
  if (clash)
    throw new MillraceError(
      `Two columns are called "${clash.name}", or differ only in case. Read a query that renames one.`,
    );

  const described = [];
  for (const { name, type } of stored) {
    const finishes = settings.aggregateFunctionAs === 'value' && parseClickHouseType(type).kind === 'state';
    const sql = finishes ? `finalizeAggregation(${identifier(name)})` : identifier(name);
    const [finished] = finishes ? await describeSelect(connection, `SELECT ${sql} FROM ${from}`, signal) : [];
    described.push({ name, sql, type: finished?.type ?? type });
  }
  return { table, from, described };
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
    ...WHOLE_RESULTS,
    [CODEC]: connection.config.compression,
    // Every row is read, so nothing would look at these.
    output_format_parquet_write_bloom_filter: 0,
    output_format_parquet_write_page_index: 0,
    output_format_parquet_row_group_size: 122_880,
    // The server takes longer to try a large dictionary and give it up than to write all the values.
    output_format_parquet_max_dictionary_size: 4096,
    output_format_json_quote_64bit_integers: 0,
    cancel_http_readonly_queries_on_client_close: 1,
  };
  return usableSettings(connection, wanted, signal);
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
