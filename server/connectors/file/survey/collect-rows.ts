import { MAX_COLUMNS } from '@/lib/file-limits';
import type { Shape } from '@/server/connectors/file/cells/shape';
import {
  faultError,
  tooManyColumns,
  unitOf,
  type Cell,
  type Reader,
  type Row,
  type Table,
} from '@/server/connectors/file/cells/table';
import { readCsv } from '@/server/connectors/file/csv/read-csv';
import { fileError } from '@/server/connectors/file/file-error';
import { readJson } from '@/server/connectors/file/json/read-json';
import type { Input } from '@/server/connectors/file/open-file-source';
import { commaColumns, withComma } from './comma-columns';
import type { Stage } from './stage';

/** One column of all the files together. Its place among the others is the N of `cN` in SQL. */
export interface Found {
  name: string;
  /** Some file gives it a name. */
  named: boolean;
  /** It is in no file, only in the names of folders. */
  ofFolders: boolean;
  /** Some of its values, to judge its type by. */
  evidence: Set<string>;
}

export interface Collected {
  tables: Table[];
  columns: Found[];
  shapes: Map<string, Shape>;
  /** Every file was read to its end. */
  complete: boolean;
  estimatedRows: number;
}

export type Budget = { rows: number; cells: number };

/** Types are judged from the values in this many rows, or cells, and then checked against the rest in SQL. */
const EVIDENCE: Budget = { rows: 5000, cells: 200_000 };
/** Longer values are alike enough to be judged by the first of them. */
const EVIDENCE_LENGTH = 400;

async function rowsOf(reader: Reader): Promise<AsyncGenerator<Row[]>> {
  if (reader.format === 'xlsx') return (await import('@/server/connectors/file/xlsx/read-xlsx')).readXlsx(reader);
  return reader.format === 'json' || reader.format === 'jsonl' ? readJson(reader) : readCsv(reader);
}

/**
 * Reads the files with our own parsers, matching their columns by name. Once the budget is spent, each further file
 * is read only as far as its names, and nothing more is staged.
 */
export async function collectRows(input: Input, budget: Budget = EVIDENCE, stage?: Stage): Promise<Collected> {
  const { files, format, settings, context } = input;
  const collected: Collected = { tables: [], columns: [], shapes: new Map(), complete: true, estimatedRows: 0 };
  const { columns, shapes } = collected;
  const positions = new Map<string, number>();
  const givenNames = new Map<string, string>();
  const spent: Budget = { rows: 0, cells: 0 };
  const within = (limit: Budget) => spent.rows < limit.rows && spent.cells < limit.cells;
  const totalBytes = files.reduce((sum, file) => sum + file.bytes, 0);
  let bytesBefore = 0;
  const hasComma = await commaColumns(input);

  for (const [index, file] of files.entries()) {
    const table: Table = { file, names: [], unnamed: [], detected: [], warnings: [] };
    const places: number[] = [];
    const place = (name: string, named: boolean, ofFolders: boolean) => {
      const position = positions.get(name.toLowerCase()) ?? columns.length;
      if (position >= MAX_COLUMNS) throw tooManyColumns(file);
      positions.set(name.toLowerCase(), position);
      const column = (columns[position] ??= { name, named, ofFolders, evidence: new Set() });
      column.named ||= named;
      column.ofFolders &&= ofFolders;
      return position;
    };
    const placeNames = () => {
      for (let at = places.length; at < table.names.length; at++)
        places.push(place(table.names[at] ?? '', !table.unnamed.includes(at), false));
    };
    const folders = file.folders.map(([key, value]) => ({ position: place(key, true, true), value }));
    const staging = collected.complete ? stage : undefined;
    let [rows, bytes] = [0, 0];
    const onRead = (read: number) => {
      bytes = read;
      // A file may have grown since it was listed.
      if (budget.rows === Infinity) context.onProgress(Math.min(1, (bytesBefore + read) / Math.max(totalBytes, 1)));
    };

    const take = ({ line, cells, typed, fault }: Row) => {
      if (fault && !context.wantsRejects) throw faultError(file.name, unitOf(format), line, fault);
      const placed: Cell[] = [];
      if (!fault) {
        typed?.forEach((_, at) => {
          if (cells[at] && hasComma(columns[places[at] ?? 0]?.name ?? '')) cells[at] = withComma(cells[at]);
        });
        for (const { position, value } of folders) placed[position] = value;
        for (let at = 0; at < cells.length; at++) if (cells[at] !== undefined) placed[places[at] ?? 0] = cells[at];
      }
      if (within(EVIDENCE) || (rows < 10 && index < 1000))
        placed.forEach((cell, position) => {
          const { evidence } = columns[position] as Found;
          if (cell && (cell.length <= EVIDENCE_LENGTH || evidence.size === 0)) evidence.add(cell);
        });
      staging?.add(index, line, placed, fault);
      rows++;
      spent.rows++;
      spent.cells += placed.length;
    };

    try {
      const { scratch, wantsRejects: keepsFaults } = context;
      const reader = { file, format, settings, table, shapes, givenNames, scratch, keepsFaults, onRead };
      let ended = true;
      for await (const batch of await rowsOf(reader)) {
        context.signal.throwIfAborted();
        if (rows > 0 && batch.length > 0 && !within(budget)) {
          ended = false;
          break;
        }
        placeNames();
        batch.forEach(take);
        await staging?.drain();
      }
      placeNames();
      collected.complete &&= ended;
      collected.estimatedRows += ended ? rows : Math.round((rows * file.bytes) / Math.max(bytes, 1));
    } catch (error) {
      throw fileError(error, 'read', file.name);
    }
    for (const { position, value } of folders)
      if (value && !places.includes(position)) columns[position]?.evidence.add(value);
    collected.tables.push(table);
    bytesBefore += file.bytes;
  }
  return collected;
}
