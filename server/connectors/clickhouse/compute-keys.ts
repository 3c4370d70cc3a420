// A key that is an expression is computed by the server itself, from just the columns that it uses, so any function
// gives exactly the shard and partition that an INSERT would.
import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { quoteText } from '@/lib/sql-text';
import { KEEP_SIGNED_ZERO } from '@/server/connectors/cut-chunks';
import type { Steps } from '@/server/connectors/sink';
import type { Duck } from '@/server/duckdb/duck';
import { readParquet } from '@/server/duckdb/read-parquet';
import { describeSelect, type TableColumn } from './catalog';
import { decodingOf } from './decode';
import { download } from './download';
import { inputsOf } from './layout';
import { identifier, literal } from './sql';
import { orNull, parseClickHouseType } from './types';
import type { WritePlan } from './writer';

export type Cutting = WritePlan & { duck: Duck; steps: Steps };

const KEY_ROWS_PER_REQUEST = 1_000_000;

/** The keys of the spooled rows, in the same order, as `_mr_key0`, `_mr_key1` and so on. */
export async function computeKeys(
  cutting: Cutting,
  keys: string[],
  spool: string,
  count: number,
  signal?: AbortSignal,
) {
  const { connection, duck, steps } = cutting;
  const { sent, unsent } = inputsOf(keys, cutting.columns, cutting.target);
  const named = (sql: string, { name, type }: TableColumn) => {
    const { text, nullable } = parseClickHouseType(type);
    return `CAST(${sql} AS ${orNull(text, nullable)}) AS ${identifier(name)}`;
  };
  const empty = (type: string) => `defaultValueOfTypeName(${literal(type)})`;
  const inputs = [
    '_mr_row',
    ...sent.map(({ encoding, wire, target }) => named(encoding.server(wire), target)),
    ...unsent.map((column) => named(column.defaultSql || empty(column.type), column)),
  ].join(', ');
  const wires = [['_mr_row', 'Int64'] as const, ...sent.map(({ wire, encoding }) => [wire, encoding.wire] as const)];

  const blank = `(SELECT ${wires.map(([name, type]) => `${empty(type)} AS ${name}`).join(', ')})`;
  const aliased = (list: string[]) => list.map((sql, index) => `${sql} AS _mr_key${index}`).join(', ');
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
  const select = `SELECT ${aliased(answers)} FROM (SELECT ${inputs} FROM _millrace_keys) ORDER BY _mr_row`;

  const question = `${spool}.question`;
  const files: string[] = [];
  for (let start = 0; start < count; start += KEY_ROWS_PER_REQUEST) {
    await duck.run(
      `COPY (SELECT ${['file_row_number AS _mr_row', ...sent.map(({ wire }) => wire)].join(', ')} FROM ${readParquet([spool])}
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
