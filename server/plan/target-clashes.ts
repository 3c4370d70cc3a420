// Two targets that resolve to one file, or one inside the other.
import path from 'node:path';
import type { Problem } from '@/lib/errors';
import { isMarker } from '@/server/connectors/file/write/foreign-files';
import { isInside } from '@/server/file-access';
import type { FileNodes, FileTargetNode, Phases } from './file-nodes';

type Clash = Pick<Problem, 'message' | 'severity'>;

/** The usual disks of macOS and Windows ignore case. */
const comparable = (file: string) => (['darwin', 'win32'].includes(process.platform) ? file.toLowerCase() : file);
const contains = (folder: string, file: string) => isInside(comparable(folder), comparable(file));

/** Each is placed on the later of its two nodes. */
export function targetClashes(files: FileNodes, phases: Phases): Problem[] {
  const byPath = new Map<string, FileTargetNode>();
  const byAncestor = new Map<string, FileTargetNode>();
  return files.targets.flatMap((target): Problem[] => {
    const own = comparable(target.path);
    const ancestors = ancestorsOf(own);
    const [same, inner] = [byPath.get(own), byAncestor.get(own)];
    const outer = ancestors.map((folder) => byPath.get(folder)).find(Boolean);
    byPath.set(own, target);
    for (const folder of ancestors) byAncestor.set(folder, target);
    const clash =
      (same && sameFile(same, target, mayBeUsedBetween(same, target, files, phases))) ??
      (inner && aroundOther(inner, target)) ??
      (outer && insideOther(outer, target));
    if (clash?.severity === 'error') return [{ ...clash, node: target.id, field: 'path' }];
    return clash && target.settings.warnOnReplace ? [{ ...clash, node: target.id }] : [];
  });
}

function sameFile(first: FileTargetNode, { settings }: FileTargetNode, isUsedBetween: boolean): Clash {
  const fact = `"${first.name}" writes "${settings.path}" too`;
  if (isUsedBetween) {
    const message = `${fact}, and this node replaces that later in the run. Choose another path, or turn off "warnOnReplace".`;
    return { severity: 'warning', message };
  }
  const sheets = settings.sheet === first.settings.sheet ? '' : ' A workbook is written whole, with one sheet.';
  return { severity: 'error', message: `${fact}, so one output would be lost.${sheets} Give each its own path.` };
}

function aroundOther(inner: FileTargetNode, { settings }: FileTargetNode): Clash {
  const message = `"${inner.name}" writes "${inner.settings.path}" inside "${settings.path}", which this node replaces as a whole. Give each its own path.`;
  return { severity: 'error', message };
}

function insideOther(outer: FileTargetNode, { settings, phase, path: file }: FileTargetNode): Clash | undefined {
  const fact = `"${settings.path}" is inside "${outer.settings.path}", which "${outer.name}" replaces as a whole`;
  if (phase === outer.phase || outer.settings.partitionBy.length === 0)
    return { severity: 'error', message: `${fact}. Give each its own path.` };
  if (settings.partitionBy.length === 0 && isMarker(path.basename(file))) return undefined;
  const message = `${fact}, so another run into that folder will be refused. Choose another path, or turn off "warnOnReplace".`;
  return { severity: 'warning', message };
}

/** Whether the first output has had its use before the second replaces it. A database may read a file, too. */
function mayBeUsedBetween(first: FileTargetNode, second: FileTargetNode, files: FileNodes, phases: Phases): boolean {
  const isBetween = (phase: number) => phase > first.phase && phase <= second.phase;
  const mayRead = (source: string) => {
    const beforeGlob = source.replace(/[/\\][^/\\]*[*?[{].*$/s, '');
    return contains(beforeGlob, first.path) || contains(first.path, beforeGlob);
  };
  return (
    files.sources.some((source) => isBetween(source.phase) && mayRead(source.path)) ||
    phases.some(({ nodes }, phase) =>
      nodes.some(({ declaration: { role, connector } }) =>
        // A phase runs its commands after it has published.
        role === 'command' ? isBetween(phase + 1) : role === 'source' && connector && isBetween(phase),
      ),
    )
  );
}

function ancestorsOf(file: string): string[] {
  const parent = path.dirname(file);
  return parent === file ? [] : [parent, ...ancestorsOf(parent)];
}
