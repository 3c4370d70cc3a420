// Installs a folder's packages unless they are current. Safe to call from several processes at once.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export async function installServers(folder = import.meta.dirname) {
  const stamp = path.join(folder, 'node_modules/.installed-lock.json');
  const lock = path.join(folder, '.installing');
  const wanted = readFileSync(path.join(folder, 'package-lock.json'), 'utf8');
  const current = () => existsSync(stamp) && readFileSync(stamp, 'utf8') === wanted;
  while (!current()) {
    if (!takeLock(lock)) {
      await sleep(500);
      continue;
    }
    try {
      if (current()) return;
      // Not `npm ci`, which refuses a lockfile that lacks other platforms' packages. Standard output is for the URL.
      const { status } = spawnSync('npm install --no-save --ignore-scripts --no-audit --no-fund', {
        cwd: folder,
        shell: true,
        stdio: ['ignore', 2, 2],
      });
      if (status !== 0) throw new Error(`The test servers could not be installed: "npm install" failed in ${folder}.`);
      writeFileSync(stamp, wanted);
    } finally {
      rmSync(lock, { force: true });
    }
  }
}

function takeLock(lock) {
  try {
    writeFileSync(lock, String(process.pid), { flag: 'wx' });
    return true;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
  }
  try {
    process.kill(Number(readFileSync(lock, 'utf8')), 0);
  } catch (error) {
    if (error.code === 'ESRCH') rmSync(lock, { force: true });
  }
  return false;
}

if (process.argv[1] === import.meta.filename) await installServers();
