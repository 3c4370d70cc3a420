// The file that a run wrote. Its path may hold another one by now.
import type { Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { OutputQuery, OutputState } from '@/lib/api/files';
import { appFileAccess } from './allowed-folders';
import { resolveAllowed } from './file-access';
import { fileVersion } from './file-version';
import { findReplacedVersion } from './replaced-files';

/** A file system's clock lags a little behind a program's, and some keep only even seconds. */
const CLOCK_LAG_MILLISECONDS = 2000;

type Output = { state: 'available'; file: string; stats: Stats } | { state: Exclude<OutputState, 'available'> };

export async function findOutput(query: OutputQuery): Promise<Output> {
  const file = resolveAllowed(appFileAccess(), query.path);
  const stats = await stat(file).catch(() => undefined);
  if (stats?.isFile() && isThatOutput(stats, query)) return { state: 'available', file, stats };
  const kept = query.version && findReplacedVersion(file, query.version);
  return kept ? { state: 'available', file: kept, stats: await stat(kept) } : { state: stats ? 'replaced' : 'deleted' };
}

export function isThatOutput(
  stats: Stats,
  { version, from = -Infinity, to = Infinity }: Omit<OutputQuery, 'path'>,
): boolean {
  if (version !== undefined) return fileVersion(stats) === version;
  return stats.mtimeMs >= from - CLOCK_LAG_MILLISECONDS && Math.floor(stats.mtimeMs) <= to;
}
