import { appendFileSync, mkdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { quoteText } from '@/lib/sql-text';
import type { Cell, Fault } from '@/server/connectors/file/cells/table';
import { parquetOptions } from '@/server/connectors/file/parquet/parquet-options';
import { runsOf } from '@/server/connectors/file/runs-of';
import { textColumns } from '@/server/connectors/file/values/typed-select';
import type { Duck } from '@/server/duckdb/duck';
import { pathList, readParquet } from '@/server/duckdb/read-parquet';
import { syncFile } from '@/server/durable';

/** A Parquet file of rows as text. It has the first `width` columns: later rows may have brought more. */
export type StagedPart = { file: string; rows: number; width: number };

/** Takes rows from our own parsers to where DuckDB can read them. */
export interface Stage {
  add(file: number, line: number, cells: Cell[], fault?: Fault): void;
  /** Call between batches. It waits if DuckDB has fallen behind. */
  drain(): Promise<void>;
  finish(): Promise<StagedPart[]>;
  discard(): Promise<void>;
}

const PART = { rows: 1_000_000, characters: 32 * 2 ** 20 };
const PLACE = { file: 'INTEGER', line: 'BIGINT', reason: 'VARCHAR', bad_column: 'VARCHAR', bad_text: 'VARCHAR' };

function field(cell: Cell): string {
  return cell == null ? ',' : `,"${cell.includes('"') ? cell.replaceAll('"', '""') : cell}"`;
}

/** The rows go as CSV of one strict spelling, which costs far less than a call into DuckDB for each value. */
export function openStage(duck: Duck, folder: string, signal: AbortSignal): Stage {
  mkdirSync(folder, { recursive: true });
  const parts: StagedPart[] = [];
  const fresh = () => ({ rows: 0, characters: 0, width: 0, longest: 0 });
  const csvPath = () => path.join(folder, `${parts.length}.csv`);
  let part = fresh();
  let pending = '';
  /** Of the last part, and of those before it. */
  let converting: Promise<unknown> = Promise.resolve();
  let earlier = converting;

  function write(): void {
    appendFileSync(csvPath(), pending);
    pending = '';
  }

  function endPart(): void {
    write();
    const { rows, width, longest } = part;
    const [csv, file] = [csvPath(), path.join(folder, `${parts.length}.parquet`)];
    parts.push({ file, rows, width });
    part = fresh();
    const columns = [...Object.entries(PLACE), ...textColumns(width).map((name) => [name, 'VARCHAR'])];
    const lineBytes = Math.max(2 ** 20, 4 * longest);
    const copy = `COPY (FROM read_csv(${pathList([csv])}, columns = {${columns.map(([name, type]) => `${name}: '${type}'`).join(', ')}},
        auto_detect = false, header = false, delim = ',', quote = '"', escape = '"', new_line = '\\n', null_padding = true,
        allow_quoted_nulls = false, parallel = false, hive_partitioning = false,
        max_line_size = ${lineBytes}, buffer_size = ${2 * lineBytes}))
      TO ${quoteText(file)} (${parquetOptions(width, { dictionaries: false })}, COMPRESSION lz4)`;
    earlier = converting;
    converting = earlier.then(async () => {
      await duck.run(copy, { signal });
      rmSync(csv);
      await syncFile(file);
    });
    // It is awaited later, and must not count as unhandled until then.
    converting.catch(() => undefined);
  }

  return {
    add(file, line, cells, fault) {
      let text = `${file},${line}${fault ? [fault.reason, fault.column, fault.text].map(field).join('') : ',,,'}`;
      for (let at = 0; at < cells.length; at++) text += field(cells[at]);
      pending += `${text}\n`;
      if (pending.length > 2 ** 20) write();
      part.rows++;
      part.characters += text.length;
      part.width = Math.max(part.width, cells.length);
      part.longest = Math.max(part.longest, text.length);
      // By the rows alone: a resume may stage the files again, in other batches, and goes by the parts' numbers.
      if (part.rows >= PART.rows || part.characters >= PART.characters) endPart();
    },
    async drain() {
      await earlier;
    },
    async finish() {
      if (part.rows > 0 || parts.length === 0) endPart();
      await converting;
      return parts;
    },
    async discard() {
      await converting.catch(() => undefined);
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** The staged rows, with `width` columns of text. */
export function stagedSql(parts: Omit<StagedPart, 'rows'>[], width: number): string {
  return runsOf(parts, (part) => part.width)
    .map((run) => {
      const cells = textColumns(width).map((name, at) => (at < run[0].width ? name : `NULL::VARCHAR AS ${name}`));
      return `SELECT ${[...Object.keys(PLACE), ...cells].join(', ')} FROM ${readParquet(run.map(({ file }) => file))}`;
    })
    .join(' UNION ALL ');
}
