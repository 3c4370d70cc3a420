// Targets that would write over something that no run can make again.
import { statSync } from 'node:fs';
import { KEEP_REPLACED_DAYS } from '@/lib/api/files';
import type { Problem } from '@/lib/errors';
import { countOf } from '@/lib/format';
import { formatByName } from '@/lib/nodes/file-fields';
import { DEFAULT_SHEET } from '@/lib/nodes/file-write';
import { listFiles } from '@/server/connectors/file/list-files';
import { isInside, type FileAccess } from '@/server/file-access';
import { writtenOutput } from '@/server/written-outputs';
import type { FileNodes, FileSourceNode, FileTargetNode } from './file-nodes';

/** `warning` is absent where the node has been told not to warn. */
export type Replacement = { path: string; warning?: Problem };

export async function replacedByRun({ sources, targets }: FileNodes, access: FileAccess): Promise<Replacement[]> {
  const listed = new Map<FileSourceNode, string[]>();
  function reads(source: FileSourceNode, target: FileTargetNode): boolean {
    // A later phase reads what the target has written.
    if (source.phase > target.phase) return false;
    const files = listed.get(source) ?? filesReadBy(source, access);
    listed.set(source, files);
    return files.some((file) => file.startsWith(target.path) && isInside(target.path, file));
  }

  const replacements: Replacement[] = [];
  for (const target of targets) {
    const { path, id, settings } = target;
    const loss = await lossAt(target, () => sources.find((source) => reads(source, target)));
    if (!loss) continue;
    const message = `A run replaces "${settings.path}", ${loss}. The old one is kept for ${KEEP_REPLACED_DAYS} days. Choose another path, or turn off "warnOnReplace".`;
    const warning: Problem = { severity: 'warning', node: id, message };
    replacements.push({ path, warning: settings.warnOnReplace ? warning : undefined });
  }
  return replacements;
}

async function lossAt(target: FileTargetNode, findReader: () => FileSourceNode | undefined) {
  const partitioned = target.settings.partitionBy.length > 0;
  if (kindAt(target.path) !== (partitioned ? 'folder' : 'file')) return undefined;
  const reader = findReader();
  const sheets = partitioned ? [] : await otherSheets(target);
  const clauses = [
    reader && `which "${reader.name}" reads`,
    sheets.length === 1 && `whose sheet "${sheets[0]}" would be lost`,
    sheets.length > 1 && `whose ${countOf(sheets.length, 'other sheet')}, such as "${sheets[0]}", would be lost`,
  ].filter(Boolean);
  if (clauses.length > 0) return clauses.join(' and ');
  return partitioned || writtenOutput(target.path) ? undefined : 'which was uploaded, or changed outside Millrace';
}

function kindAt(location: string): 'file' | 'folder' | undefined {
  try {
    return statSync(location).isDirectory() ? 'folder' : 'file';
  } catch {
    return undefined;
  }
}

/** None if they cannot be listed. Opening the source says why. */
function filesReadBy({ settings }: FileSourceNode, access: FileAccess): string[] {
  try {
    return listFiles(access, settings.path, settings.format !== undefined).files.map(({ path }) => path);
  } catch {
    return [];
  }
}

async function otherSheets({ path, settings }: FileTargetNode): Promise<string[]> {
  if (settings.format !== 'xlsx' && formatByName(path) !== 'xlsx') return [];
  const { sheetNames } = await import('@/server/connectors/file/xlsx/sheet-names');
  const own = (settings.sheet ?? DEFAULT_SHEET).toLowerCase();
  // What is not a workbook has no sheets to lose.
  const names = await sheetNames({ path, name: settings.path }).catch(() => []);
  return names.filter((name) => name.toLowerCase() !== own);
}
