import { copyFile, mkdir, rm } from 'node:fs/promises';
import path from 'node:path';
import { countOf } from '@/lib/format';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import type { FileStamp } from '@/server/connectors/connector';
import { ReopenError } from '@/server/connectors/reopen-error';
import type { Predicate, Scan } from '@/server/connectors/scan';
import type { Part, Source } from '@/server/connectors/source';
import { syncFile } from '@/server/durable';
import type { StoredRows } from '@/server/engines/local/stored-rows';
import type { Run } from '@/server/engines/run';
import type { Workshop } from '@/server/engines/workshop';
import { cursorColumn } from './cursor-column';
import { cursorAfter, cursorFilters, newRowsOf, type CursorRead } from './cursor';
import { newFiles, staleStamp, withFiles } from './new-files';
import { movePosition, positionKey, readPosition, type FilesPosition, type Position } from './positions';

const NEXT_POSITION = 'next-position';

/** What one run reads of an incremental source. The node's templates have been filled. */
export class Increment {
  private readonly before: Position;
  private cursor?: CursorRead;
  private files?: FilesPosition;

  constructor(
    private readonly workshop: Workshop,
    private readonly node: CheckedNode,
  ) {
    const { connection, table, query, path: file, cursorColumn, onlyNewFiles } = node.settings;
    const used = [...workshop.run.parameters].filter(([name]) => new RegExp(`\\$${name}\\b`).test(String(query)));
    const given = used.map(([name, { text }]) => `${name} = ${text}`).sort();
    const reads = [table ?? query ?? file, ...given].join('; ');
    const key = positionKey([node.id, connection, reads, cursorColumn, onlyNewFiles]);
    this.before = readPosition(workshop.run.positions, key) ?? { node: node.id, reads, key };
  }

  /** For `NodeContext`. The choice is journaled, so files that arrive before a resume wait for the next run. */
  async pickFiles<File extends FileStamp>(files: File[]): Promise<File[]> {
    const { onlyNewFiles, changedFiles } = this.node.settings;
    if (!onlyNewFiles) return files;
    const pick = async () => newFiles(files, this.before.files ?? [], changedFiles);
    this.files = await this.workshop.steps(this.node).once('files', pick);
    // A run that died while it opened the files has journaled their stamps, and no fingerprint to compare them with.
    const isOpened = this.workshop.run.journal.isDone(`${this.workshop.prefixOf(this.node)}open`);
    const stale = isOpened ? undefined : staleStamp(this.files, files);
    if (stale) throw new ReopenError(`"${stale}" was changed while it was being read.`);
    const names = new Set(this.files.map(([name]) => name));
    // With none new, an old one gives the columns.
    return names.size > 0 ? files.filter(({ name }) => names.has(name)) : files.slice(0, 1);
  }

  /** The source less what earlier runs have loaded. */
  async narrow(whole: Source): Promise<Source> {
    const source = this.files?.length === 0 ? withoutRows(whole) : whole;
    const { settings } = this.node;
    if (typeof settings.cursorColumn !== 'string') return source;
    const column = cursorColumn(source.columns, settings.cursorColumn, settings.lookBack);
    const position = await this.reachablePosition();
    const floor = position?.column.type === column.type ? position.floor : undefined;
    const filters = (ceiling?: string | null) =>
      settings.pushdown ? cursorFilters(source, column, { '>=': floor, '<=': ceiling }) : [];
    // Partitions are read at different times. Without a bound, a new row in a late one would carry the position past
    // an older row that an early one has missed.
    const ceiling = settings.connection
      ? await this.workshop.steps(this.node).once('ceiling', () => this.greatest(source, column, filters()))
      : undefined;
    this.cursor = { column, position, ceiling, filters: filters(ceiling) };
    return newRowsOf(source, this.cursor);
  }

  /** Journals the position that follows from the rows read. `movePositions` makes it the current one. */
  async recordNext(rows: StoredRows): Promise<void> {
    const { workshop, node, before, cursor, files } = this;
    await workshop.steps(node).once<Position>(NEXT_POSITION, async () => {
      const file = path.join(workshop.folderOf(node), 'next-window.parquet');
      const { lookBack } = node.settings;
      const next = cursor && (await cursorAfter(workshop.duck, rows, { ...cursor, lookBack, file }));
      if (next) await syncFile(file);
      const from = files ? ` in ${countOf(files.length, 'new file')}` : '';
      workshop.run.log({ level: 'info', node: node.id, message: `Found ${countOf(rows.rows, 'new row')}${from}.` });
      return { ...before, cursor: next, files: files && withFiles(before.files ?? [], files) };
    });
    workshop.run.tracker.update(node.id, { rows: rows.rows });
  }

  /** DuckDB can reach the run's folder, and not the positions'. */
  private async reachablePosition(): Promise<Position['cursor']> {
    const { cursor } = this.before;
    if (!cursor) return undefined;
    const file = path.join(this.workshop.folderOf(this.node), 'window.parquet');
    await mkdir(path.dirname(file), { recursive: true });
    await copyFile(cursor.window.file, file);
    return { ...cursor, window: { ...cursor.window, file } };
  }

  private async greatest(source: Source, column: Column, filters: Predicate[]): Promise<string | null> {
    const { duck, signal } = this.workshop;
    const { dialect } = source;
    const scan: Scan =
      this.node.settings.pushdown && dialect?.aggregates && dialect.operand(column)?.ordered
        ? { columns: [], filters, measures: [{ name: 'greatest', function: 'max', column }] }
        : { columns: [column], filters };
    const folder = path.join(this.workshop.folderOf(this.node), 'ceiling');
    await mkdir(folder, { recursive: true });
    const parts: Part[] = (await source.split(scan, signal)).map((partition, index) => ({
      partition,
      file: path.join(folder, `${index}.parquet`),
    }));
    for (const part of parts) await source.fetch?.(scan, part, { signal, onRows: () => undefined });
    const values = quoteName(scan.measures ? 'greatest' : column.name);
    const [row] = await duck.rows<{ text: string | null }>(
      `SELECT CAST(max(${values}) AS VARCHAR) AS text FROM (${source.select(scan, parts)})`,
    );
    await rm(folder, { recursive: true });
    return row?.text ?? null;
  }
}

function withoutRows(source: Source): Source {
  const none = (select: string) => `SELECT * FROM (${select}) LIMIT 0`;
  const { rejects } = source;
  return {
    ...source,
    select: (scan, parts) => none(source.select(scan, parts)),
    rejects: rejects && { columns: rejects.columns, select: (parts) => none(rejects.select(parts)) },
  };
}

/** Call it once every sink has published. Only the `loaded` nodes move: a trial run with no target must skip no rows. */
export async function movePositions({ journal, positions, log }: Run, loaded: string[]): Promise<void> {
  for (const step of journal.finished().filter((name) => name.endsWith(`/${NEXT_POSITION}`))) {
    const position = journal.result<Position>(step);
    if (!position || !loaded.includes(position.node) || journal.isDone(`${step}/moved`)) continue;
    journal.begin(`${step}/moved`);
    await movePosition(positions, position);
    journal.finish(`${step}/moved`);
    const { node, cursor } = position;
    if (cursor?.value)
      log({ level: 'info', node, message: `The position is ${cursor.column.name} = ${cursor.value}.` });
  }
}
