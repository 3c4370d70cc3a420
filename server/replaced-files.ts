// Files that a run in the app has written over, and that no run could make again. Each is kept for a week: a record
// in the home, and the file itself beside that record or, if it is on another disk, hidden beside its old place.
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { cp, link, mkdir, rename, rm } from 'node:fs/promises';
import path from 'node:path';
import { KEEP_REPLACED_DAYS, type ReplacedFile } from '@/lib/api/files';
import { invalid, messageOf } from '@/lib/errors';
import { appFileAccess } from './allowed-folders';
import { replaceFile, syncFolder } from './durable';
import { isInside, realPath, resolveAllowed } from './file-access';
import { versionAt } from './file-version';
import { homePath, workspacePath } from './home';
import { NotFoundError } from './http-error';
import { parseMovable, stringifyMovable } from './movable-json';

/** `id` is sixteen hex digits, and `path` is where the file was. */
type Entry = { id: string; path: string; replacedAt: number };

const KEEP_MILLISECONDS = KEEP_REPLACED_DAYS * 86_400_000;

const recordPath = (id: string) => homePath('replaced', `${id}.json`);
const inHome = ({ id }: Entry) => homePath('replaced', id);
const besideTarget = (entry: Entry) => path.join(path.dirname(entry.path), `.millrace-${entry.id}.kept`);
const contentOf = (entry: Entry) => [inHome(entry), besideTarget(entry)].find((place) => existsSync(place));

/**
 * Comes just before the target is replaced, and is safe to repeat until then. A file is kept at once, as a second
 * link to it. A folder is only put on record, and `keepFolder` takes it once it has been moved aside.
 */
export async function keepReplaced(id: string, target: string): Promise<void> {
  const entry = { id, path: target, replacedAt: Date.now() };
  mkdirSync(homePath('replaced'), { recursive: true, mode: 0o700 });
  await removeContent(entry);
  replaceFile(recordPath(id), stringifyMovable(entry), { sync: true });
  if (statSync(target).isFile())
    await link(target, inHome(entry))
      .catch(() => link(target, besideTarget(entry)))
      .catch(() => copyBeside(entry, target));
  syncFolder(homePath('replaced'));
}

/** Takes the folder if `keepReplaced` has put it on record, and otherwise leaves it. */
export async function keepFolder(id: string, folder: string): Promise<void> {
  const entry = readEntry(id);
  if (entry) await rename(folder, inHome(entry)).catch(() => rename(folder, besideTarget(entry)));
}

/** For a load that is given up. Its target may still be the very file that was kept. */
export async function forgetUnlessReplaced(id: string): Promise<void> {
  const entry = readEntry(id);
  const content = entry && contentOf(entry);
  if (entry && (!content || versionAt(content) === versionAt(entry.path))) await forgetReplaced(id);
}

async function forgetReplaced(id: string): Promise<void> {
  const entry = readEntry(id);
  if (entry) await removeContent(entry);
  await rm(recordPath(id), { force: true });
}

/** The newest first. */
export function listReplaced(): ReplacedFile[] {
  const workspace = realPath(workspacePath());
  return keptEntries().map(({ id, path: target, replacedAt, content }) => {
    const stats = statSync(content);
    return {
      id,
      path: isInside(workspace, target) ? path.relative(workspace, target).split(path.sep).join('/') : target,
      bytes: stats.isFile() ? stats.size : undefined,
      replacedAt,
    };
  });
}

/** Where a replaced file was, and where it is kept. */
export function findReplaced(id: string): Entry & { content: string } {
  const entry = keptEntries().find((each) => each.id === id);
  if (!entry) throw new NotFoundError('This replaced file');
  // Its folder may no longer be an allowed one.
  return { ...entry, path: resolveAllowed(appFileAccess(), entry.path) };
}

/** Where that version of the target is kept, if it is. */
export function findReplacedVersion(target: string, version: string): string | undefined {
  return keptEntries().find((entry) => entry.path === target && versionAt(entry.content) === version)?.content;
}

/** Puts a replaced file back. What it replaces is kept in its turn. */
export async function restoreReplaced(id: string, name: string): Promise<void> {
  const { content, ...entry } = findReplaced(id);
  if (resolveAllowed(appFileAccess(), name) !== entry.path) throw invalid(`That is not an earlier "${name}".`);
  const present = statSync(entry.path, { throwIfNoEntry: false });
  if (present && present.isDirectory() !== statSync(content).isDirectory())
    throw invalid(`"${name}" is now a ${present.isDirectory() ? 'folder' : 'file'}. Move it away first.`);

  await mkdir(path.dirname(entry.path), { recursive: true });
  // The home may have been moved to another disk since.
  await rename(content, besideTarget(entry)).catch(() => copyBeside(entry, content));
  const newId = randomBytes(8).toString('hex');
  if (present) await keepReplaced(newId, entry.path);
  if (present?.isDirectory()) await keepFolder(newId, entry.path);
  await rename(besideTarget(entry), entry.path);
  syncFolder(path.dirname(entry.path));
  await forgetReplaced(id);
}

/** Gives a message for each file that could not be removed. Runs load this module, and so it leaves the logger alone. */
export async function expireReplaced(now: number): Promise<string[]> {
  const failures: string[] = [];
  for (const { id } of entries().filter(({ replacedAt }) => replacedAt + KEEP_MILLISECONDS <= now))
    await forgetReplaced(id).catch((error: unknown) =>
      failures.push(`A replaced file could not be removed: ${messageOf(error)}`),
    );
  return failures;
}

/** For a disk that has no hard links. The copy appears whole or not at all. */
async function copyBeside(entry: Entry, source: string): Promise<void> {
  const unfinished = `${besideTarget(entry)}.part`;
  await cp(source, unfinished, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true });
  await rename(unfinished, besideTarget(entry));
}

async function removeContent(entry: Entry): Promise<void> {
  for (const place of [inHome(entry), besideTarget(entry), `${besideTarget(entry)}.part`])
    if (existsSync(place)) await rm(place, { recursive: true, force: true });
}

function readEntry(id: string): Entry | undefined {
  return existsSync(recordPath(id)) ? parseMovable<Entry>(readFileSync(recordPath(id), 'utf8')) : undefined;
}

function entries(): Entry[] {
  const names = existsSync(homePath('replaced')) ? readdirSync(homePath('replaced')) : [];
  return names.flatMap((name) => (name.endsWith('.json') && readEntry(path.basename(name, '.json'))) || []);
}

function keptEntries(): (Entry & { content: string })[] {
  return entries()
    .flatMap((entry) => {
      const content = contentOf(entry);
      return content ? [{ ...entry, content }] : [];
    })
    .sort((a, b) => b.replacedAt - a.replacedAt);
}
