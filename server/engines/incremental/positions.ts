// A pipeline's positions: for each incremental source a folder, with one file that says how far it has been loaded.
import { createHash, randomUUID } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import type { PositionSummary } from '@/lib/runs/position';
import type { Column } from '@/lib/types/column';
import { replaceFile, syncFile, syncFolder } from '@/server/durable';
import type { StoredRows } from '@/server/engines/local/stored-rows';
import { checkStoredFormat } from '@/server/stored-format';

export type CursorPosition = {
  column: Column;
  /** The greatest value loaded, and the least that the next run reads. Both are text of the column's type. */
  value: string | null;
  floor: string | null;
  /** The columns that a row's digest is made from. */
  digested: Column[];
  /** The cursor and digest of each loaded row that the next run will meet again. */
  window: StoredRows;
};

/** Each loaded file's size and time, by name. */
export type FilesPosition = [name: string, bytes: number, modified: number][];

export type Position = { node: string; reads: string; key: string; cursor?: CursorPosition; files?: FilesPosition };

type Saved = Position & { movedAt: number };

const FILE = 'position.json';
/** It also covers the window's file, and how the digests in it are made. */
const FORMAT = 1;

export function positionKey(identity: unknown): string {
  return createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 32);
}

export function readPosition(folder: string, key: string): Saved | undefined {
  const file = path.join(folder, key, FILE);
  if (!existsSync(file)) return undefined;
  const { format, ...saved } = JSON.parse(readFileSync(file, 'utf8')) as Saved & { format: unknown };
  checkStoredFormat(`The position in ${file}`, format, FORMAT);
  if (saved.cursor) saved.cursor.window.file = path.join(folder, key, saved.cursor.window.file);
  return saved;
}

/** All or nothing, and safe to repeat. */
export async function movePosition(folder: string, position: Position): Promise<void> {
  const own = path.join(folder, position.key);
  const window = `${randomUUID()}.parquet`;
  const saved: Saved = { ...position, movedAt: Date.now() };
  mkdirSync(own, { recursive: true });
  if (position.cursor) {
    copyFileSync(position.cursor.window.file, path.join(own, window));
    await syncFile(path.join(own, window));
    saved.cursor = { ...position.cursor, window: { ...position.cursor.window, file: window } };
  }
  replaceFile(path.join(own, FILE), JSON.stringify({ format: FORMAT, ...saved }), { sync: true });
  [own, folder, path.dirname(folder)].forEach(syncFolder);
  for (const name of readdirSync(own)) if (name !== FILE && name !== window) rmSync(path.join(own, name));
}

export function checkPositionFormats(folder: string): void {
  savedIn(folder);
}

function savedIn(folder: string): Saved[] {
  const keys = existsSync(folder) ? readdirSync(folder).filter((name) => /^[\da-f]{32}$/.test(name)) : [];
  return keys.flatMap((key) => readPosition(folder, key) ?? []);
}

/** The latest first. */
export function summarisePositions(folder: string): PositionSummary[] {
  return savedIn(folder)
    .sort((a, b) => b.movedAt - a.movedAt)
    .map(({ node, reads, movedAt, cursor, files }) => ({
      node,
      reads,
      movedAt,
      cursor: cursor && { column: cursor.column.name, value: cursor.value },
      files: files?.length,
    }));
}

/** Of one node, or of all. */
export function removePositions(folder: string, node?: string): void {
  for (const { key } of savedIn(folder).filter((each) => node === undefined || each.node === node)) {
    rmSync(path.join(folder, key, FILE));
    rmSync(path.join(folder, key), { recursive: true });
  }
}
