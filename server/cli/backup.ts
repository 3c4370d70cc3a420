import { cpSync, existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import path from 'node:path';
import { invalid } from '@/lib/errors';
import { isInside, realPath } from '@/server/file-access';
import { homePath } from '@/server/home';
import { database } from '@/server/store/database';

/** Besides the database. The folders of runs are left out: they are large, and a run cannot resume from a copy. */
const KEPT = ['secret.key', 'allowed-folders.json', 'positions', 'workspace', 'written', 'replaced'];

/** Makes a folder that is itself a home. It appears whole or not at all, and a server may be running meanwhile. */
export async function backup(folder: string): Promise<void> {
  const target = realPath(path.resolve(folder));
  if (!existsSync(homePath('millrace.db')))
    throw invalid(`There is nothing to back up in ${homePath()}. Check MILLRACE_HOME.`);
  if (existsSync(target)) throw invalid(`${folder} exists already. Name a new folder.`);
  if (isInside(realPath(homePath()), target))
    throw invalid('A backup holds the key to the secrets, so put it outside the home folder.');

  const draft = `${target}.partial-${process.pid}`;
  mkdirSync(draft, { recursive: true, mode: 0o700 });
  try {
    await (
      await database()
    ).$executeRaw`VACUUM INTO ${path.join(draft, 'millrace.db')}`;
    for (const name of KEPT.filter((each) => existsSync(homePath(each))))
      cpSync(homePath(name), path.join(draft, name), {
        recursive: true,
        preserveTimestamps: true,
        verbatimSymlinks: true,
      });
    renameSync(draft, target);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  console.log(`Backed up to ${target}. To restore, start Millrace with a copy of it as MILLRACE_HOME.`);
}
