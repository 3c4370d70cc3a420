// Reading files: a clean CSV against DuckDB's own reader, and time and memory as CSV and workbooks grow tenfold.
// Each read is a process of its own that opens the file and hashes every value. `npx tsx bench/files.ts [csv|growth]`
import { execFileSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { quoteText } from '@/lib/sql-text';
import { files } from '@/server/connectors/file';
import { xlsxWriter } from '@/server/connectors/file/xlsx/xlsx-writer';
import { wholeScan } from '@/server/connectors/scan';
import { openDuck } from '@/server/duckdb/duck';
import { ordersSql } from './orders';

type Measure = { seconds: number; cpuSeconds: number; mebibytes: number; rows: number };

const CSV_ROWS = 5_100_000;
const SHEET_ROWS = 1_000_000;
const REPEATS = 7;

async function read(reader: string, file: string): Promise<Measure> {
  const scratch = mkdtempSync(`${file}-`);
  const duck = await openDuck({ folders: [scratch, path.dirname(file)] });
  const [start, cpuStart] = [performance.now(), process.cpuUsage()];
  const selects = [];
  if (reader === 'duckdb') selects.push(`FROM read_csv(${quoteText(file)})`);
  else {
    const { signal } = new AbortController();
    const source = await files.source(
      { path: file },
      {
        duck,
        scratch,
        signal,
        files: { base: scratch, allowed: 'anywhere' },
        parameters: new Map(),
        purpose: 'run',
        certain: false,
        wantsRejects: false,
        onProgress() {},
      },
    );
    const scan = wholeScan(source.columns);
    for (const partition of await source.split(scan, signal))
      selects.push(source.select(scan, [{ partition, file: '' }]));
  }
  let rows = 0;
  for (const select of selects)
    rows += Number((await duck.rows(`SELECT count(*) AS rows, max(hash(*COLUMNS(*))) FROM (${select})`))[0]?.rows);
  const { user, system } = process.cpuUsage(cpuStart);
  const seconds = (performance.now() - start) / 1000;
  rmSync(scratch, { recursive: true });
  return { seconds, cpuSeconds: (user + system) / 1e6, mebibytes: process.resourceUsage().maxRSS / 1024, rows };
}

function measure(reader: 'millrace' | 'duckdb', file: string, rows: number): Measure {
  const printed = execFileSync(process.execPath, [...process.execArgv, import.meta.filename, 'read', reader, file]);
  const measured = JSON.parse(printed.toString()) as Measure;
  if (measured.rows !== rows) throw new Error(`${reader} read ${measured.rows} of the ${rows} rows in ${file}.`);
  return measured;
}

function shown(file: string, { seconds, cpuSeconds, mebibytes }: Measure) {
  const MB = Math.round(statSync(file).size / 1e6);
  return {
    MB,
    seconds: Number(seconds.toFixed(2)),
    'CPU seconds': Number(cpuSeconds.toFixed(2)),
    'peak MiB': Math.round(mebibytes),
  };
}

async function compare(only: string | undefined): Promise<void> {
  const folder = realpathSync(mkdtempSync(path.join(tmpdir(), 'millrace-bench-')));
  const duck = await openDuck({ folders: [folder] });
  const file = path.join(folder, 'orders');
  const csv = (rows: number, options = '') =>
    duck.run(`COPY (${ordersSql(rows)}) TO ${quoteText(file)} (FORMAT csv${options})`);
  const table: Record<string, ReturnType<typeof shown>> = {};
  try {
    if (only !== 'growth') {
      await csv(CSV_ROWS);
      const pairs = Array.from({ length: REPEATS }, () => [
        measure('duckdb', file, CSV_ROWS),
        measure('millrace', file, CSV_ROWS),
      ]);
      const median = (side: number) =>
        pairs.map((pair) => pair[side] as Measure).sort((a, b) => a.seconds - b.seconds)[REPEATS >> 1] as Measure;
      table['clean CSV, DuckDB'] = shown(file, median(0));
      table['clean CSV, Millrace'] = shown(file, median(1));
      console.log(
        `A clean CSV takes ${(median(1).seconds / median(0).seconds).toFixed(2)} times as long as in DuckDB's own reader.`,
      );
    }
    const kinds: [string, number, (rows: number) => Promise<unknown>][] = [
      ['clean CSV', CSV_ROWS, csv],
      [
        'CSV under a title',
        CSV_ROWS,
        async (rows) => {
          const names = (await duck.describe(ordersSql(0))).map(({ name }) => name).join(',');
          await csv(rows, `, HEADER false, PREFIX 'Orders to date\n\n${names}\n', SUFFIX '\n'`);
        },
      ],
      [
        'workbook',
        SHEET_ROWS,
        async (rows) => xlsxWriter(duck, await duck.describe(ordersSql(0)), 'Orders').write(ordersSql(rows), file, {}),
      ],
    ];
    for (const [kind, most, write] of only === 'csv' ? [] : kinds)
      for (const rows of [most / 10, most]) {
        await write(rows);
        table[`${kind}, ${rows} rows`] = shown(file, measure('millrace', file, rows));
      }
    console.table(table);
  } finally {
    duck.close();
    rmSync(folder, { recursive: true });
  }
}

const [command, reader = '', file = ''] = process.argv.slice(2);
if (command === 'read') console.log(JSON.stringify(await read(reader, file)));
else await compare(command);
