// Lays rows out as the table will store them. A key that is an expression is computed by the server itself, from
// just the columns that it uses, so any function gives exactly the shard and partition that an INSERT would.
import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import path from 'node:path';
import { Readable } from 'node:stream';
import { MillraceError } from '@/lib/errors';
import type { ClickHouseWriteSettings } from '@/lib/nodes/clickhouse-write';
import { quoteName, quoteText } from '@/lib/sql-text';
import { cutChunks, KEEP_SIGNED_ZERO, type ChunkLayout } from '@/server/connectors/cut-chunks';
import { spliceChunks } from '@/server/connectors/splice/splice-chunks';
import { withColumns } from '@/server/connectors/splice/splice-parquet';
import { readParquet } from '@/server/duckdb/read-parquet';
import type { Load, Steps } from '@/server/connectors/sink';
import type { Duck } from '@/server/duckdb/duck';
import { collapses, describeSelect, type TableColumn } from './catalog';
import type { ColumnPlan, SentColumn } from './column-plan';
import type { Connection } from './connection';
import { decodingOf } from './decode';
import { download } from './download';
import { identifier, isRandom, keyParts, literal, namesIn, parseCall, plainName } from './sql';
import type { Sharding, Target } from './target';
import { orNull, parseClickHouseType } from './types';

/** ClickHouse expressions over the table's columns. */
export type Keys = { shard?: string; partition: string[]; order: string[] };

/** The server holds a whole chunk in memory. */
const MAX_CHUNK_BYTES = 64 * 1024 * 1024;
const KEY_ROWS_PER_REQUEST = 1_000_000;

/** With no version column, such an engine goes by the order in which rows arrive. An upsert's keys do not repeat. */
export function goesByArrival(
  { table }: ColumnPlan,
  { mode, staging }: ClickHouseWriteSettings,
  target: Target,
): boolean {
  if (mode === 'upsert' && staging && target.places[0].mayStage) return false;
  const { engine, definition } = target.local ?? table;
  const versioned = namesIn(parseCall(definition.engine).args.join()).length > 0 && engine.includes('Replacing');
  return collapses(engine) && /Replacing|Collapsing|Coalescing/.test(engine) && !versioned;
}

export function chooseKeys(columns: ColumnPlan, settings: ClickHouseWriteSettings, target: Target): Keys {
  const { definition } = target.local ?? columns.table;
  const routed = target.places[0].shard !== undefined;
  const { sharding } = target;
  const clusters = settings.clusterByPartition;
  const shard = sharding && (routed || (clusters && !isRandom(sharding.key))) ? shardSql(sharding) : undefined;
  const chance =
    routed && inputsOf([sharding?.key ?? ''], columns, target).unsent.find(({ defaultSql }) => isRandom(defaultSql));
  if (chance) {
    const message = `The sharding key needs "${chance.name}", which the server makes up. Send it, or set "distributed" to through.`;
    throw new MillraceError(message, { field: 'distributed' });
  }
  // A Distributed table may lack columns that its local one has.
  const known = (key: string) =>
    namesIn(key).every(
      (name) => !has((target.local ?? columns.table).columns, name) || has(columns.table.columns, name),
    );
  const partition = clusters ? keyParts(definition.partitionBy).filter(known) : [];
  const sorts =
    settings.sortByKey === 'always' || (settings.sortByKey === 'auto' && clusters && (shard || partition.length > 0));
  const order = sorts ? keyParts(definition.orderBy).map((key) => key.replace(/ (ASC|DESC)$/, '')) : [];
  return { shard, partition, order: order.filter(known) };
}

const has = (columns: TableColumn[], name: string) => columns.some((column) => column.name === name);

function shardSql({ key, weights }: Sharding): string {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  let reached = 0;
  const ends = weights.map((weight) => (reached += weight));
  // The server reads a negative key as unsigned, at 32 bits unless it has 64.
  const slot = `if(byteSize(${key}) <= 4, toUInt32(${key}), toUInt64(${key})) % ${total}`;
  return `toInt32(1 + ${ends.map((end) => `(${slot} >= ${end})`).join(' + ')})`;
}

/** The columns that expressions need, also through the defaults of those that are not sent. */
function inputsOf(expressions: string[], { table, sent }: ColumnPlan, target: Target) {
  const declared = [...(target.table?.columns ?? []).filter(({ defaultSql }) => defaultSql), ...table.columns];
  const names = new Set(expressions.flatMap(namesIn));
  const inputs = { sent: [] as SentColumn[], unsent: [] as TableColumn[] };
  for (const name of names) {
    const given = sent.find((column) => column.target.name === name);
    const column = declared.find((each) => each.name === name);
    if (given) inputs.sent.push(given);
    else if (column) {
      inputs.unsent.push(column);
      for (const needed of namesIn(column.defaultSql)) names.add(needed);
    }
  }
  return inputs;
}

interface Cutting {
  connection: Connection;
  duck: Duck;
  steps: Steps;
  settings: ClickHouseWriteSettings;
  target: Target;
  columns: ColumnPlan;
  keys: Keys;
}

/** Nothing unless every column can go as it is, and the rows need no layout. */
export function plainCutter(
  { settings, target, columns, keys }: Omit<Cutting, 'connection' | 'duck' | 'steps'>,
  signal: AbortSignal,
): Load['cutPlain'] {
  const { incoming, sent } = columns;
  const isLaidOut =
    keys.shard || keys.partition.length + keys.order.length > 0 || goesByArrival(columns, settings, target);
  if (isLaidOut || !sent.every(({ plain }) => plain)) return undefined;
  const places = sent.map((column) => incoming.findIndex(({ name }) => name === column.incoming.name));
  const limits = { maxRows: settings.batchSize, maxBytes: MAX_CHUNK_BYTES };
  return (groups, folder) => {
    const picked = groups.map((group) => withColumns(group, places));
    return spliceChunks(
      picked,
      sent.map(({ wire }) => wire),
      folder,
      limits,
      signal,
    );
  };
}

export function cutter(cutting: Cutting): Load['cut'] {
  const { connection, duck, settings, target, columns, keys } = cutting;
  const limits = {
    maxRows: settings.batchSize,
    maxBytes: MAX_CHUNK_BYTES,
    compression: connection.config.compression,
  };
  const encoded = columns.sent.map(
    ({ incoming, encoding, wire }) => `${encoding.sql(`batch.${quoteName(incoming.name)}`)} AS ${wire}`,
  );
  const wireOf = (key: string) => columns.sent.find((column) => column.target.name === plainName(key))?.wire;
  const all = [...(keys.shard ? [keys.shard] : []), ...keys.partition, ...keys.order];
  const computed = [...new Set(all.filter((key) => !wireOf(key)))];
  const nameOf = (key: string) => wireOf(key) ?? `_key${computed.indexOf(key)}`;
  const keepsOrder = goesByArrival(columns, settings, target);
  const layout: ChunkLayout = {
    columns: columns.sent.map(({ wire }) => wire),
    splitBy: keys.shard && nameOf(keys.shard),
    clusterBy: keys.partition.map(nameOf),
    sortBy: [...keys.order.map(nameOf), ...(keepsOrder ? ['_row'] : [])],
  };

  return async (select, folder, options) => {
    const rows = `SELECT ${encoded.join(', ')} FROM (\n${select}\n) AS batch`;
    if (computed.length === 0 && !keepsOrder)
      return cutChunks(duck, rows, folder, { ...limits, ...(all.length > 0 && { layout }) }, options);

    const spool = path.join(folder, 'spool.parquet');
    const count = await duck.run(
      `COPY (${rows}) TO ${quoteText(spool)} (FORMAT parquet, ${KEEP_SIGNED_ZERO}, COMPRESSION lz4_raw)`,
      options,
    );
    const { signal } = options;
    const answers =
      count > 0 && computed.length > 0 ? await computeKeys(cutting, computed, spool, count, signal) : undefined;
    const numbered = `(SELECT *, file_row_number AS _row FROM ${readParquet([spool])})`;
    const keyed = `SELECT * FROM ${numbered}${answers ? ` POSITIONAL JOIN (${answers.select})` : ''}`;
    const chunks = count > 0 ? await cutChunks(duck, keyed, folder, { ...limits, layout }, { signal }) : [];
    await Promise.all([spool, ...(answers?.files ?? [])].map((file) => rm(file)));
    return chunks;
  };
}

/** The keys of the spooled rows, in the same order, as `_key0`, `_key1` and so on. */
async function computeKeys(cutting: Cutting, keys: string[], spool: string, count: number, signal?: AbortSignal) {
  const { connection, duck, steps } = cutting;
  const { sent, unsent } = inputsOf(keys, cutting.columns, cutting.target);
  const named = (sql: string, { name, type }: TableColumn) => {
    const { text, nullable } = parseClickHouseType(type);
    return `CAST(${sql} AS ${orNull(text, nullable)}) AS ${identifier(name)}`;
  };
  const empty = (type: string) => `defaultValueOfTypeName(${literal(type)})`;
  const inputs = [
    '_row',
    ...sent.map(({ encoding, wire, target }) => named(encoding.server(wire), target)),
    ...unsent.map((column) => named(column.defaultSql || empty(column.type), column)),
  ].join(', ');
  const wires = [['_row', 'Int64'] as const, ...sent.map(({ wire, encoding }) => [wire, encoding.wire] as const)];

  const blank = `(SELECT ${wires.map(([name, type]) => `${empty(type)} AS ${name}`).join(', ')})`;
  const aliased = (list: string[]) => list.map((sql, index) => `${sql} AS _key${index}`).join(', ');
  const described = await steps.retry(() =>
    describeSelect(connection, `SELECT ${aliased(keys)} FROM (SELECT ${inputs} FROM ${blank})`, signal),
  );
  const decodings = described.map(({ type }) =>
    decodingOf(parseClickHouseType(type), {
      fixedStringAs: 'bytes',
      hazards: ['bytesColumns', 'pairColumns', 'wideTimeColumns'],
    }),
  );
  // Keys are only compared, and they compare as they arrive much as they do on the server.
  const answers = decodings.map(({ server }, index) => server(`(${keys[index]})`));
  const select = `SELECT ${aliased(answers)} FROM (SELECT ${inputs} FROM _millrace_keys) ORDER BY _row`;

  const question = `${spool}.question`;
  const files: string[] = [];
  for (let start = 0; start < count; start += KEY_ROWS_PER_REQUEST) {
    await duck.run(
      `COPY (SELECT ${['file_row_number AS _row', ...sent.map(({ wire }) => wire)].join(', ')} FROM ${readParquet([spool])}
             WHERE file_row_number >= ${start} AND file_row_number < ${start + KEY_ROWS_PER_REQUEST})
       TO ${quoteText(question)} (FORMAT parquet, ${KEEP_SIGNED_ZERO}, COMPRESSION lz4_raw)`,
      { signal },
    );
    const file = `${spool}.keys${files.length}`;
    const boundary = crypto.randomUUID();
    await steps.retry(() =>
      download(connection, select, file, {
        signal,
        body: Readable.from(formData(boundary, question), { objectMode: false }),
        headers: { 'Content-Type': `multipart/form-data; boundary=${boundary}` },
        settings: {
          _millrace_keys_format: 'Parquet',
          _millrace_keys_structure: wires.map((pair) => pair.join(' ')).join(', '),
        },
      }),
    );
    files.push(file);
  }
  await rm(question);
  return { files, select: `SELECT * FROM ${readParquet(files)}` };
}

/** A file sent as a form is a table for the length of the query. */
async function* formData(boundary: string, file: string) {
  yield `--${boundary}\r\nContent-Disposition: form-data; name="_millrace_keys"; filename="keys"\r\n\r\n`;
  yield* createReadStream(file);
  yield `\r\n--${boundary}--\r\n`;
}
