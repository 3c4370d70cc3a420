// Installs this folder's packages unless they are current. Safe to call from several processes at once.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const here = (name) => path.join(import.meta.dirname, name);
const STAMP = here('node_modules/.installed-lock.json');
const LOCK = here('.installing');

export async function installServers() {
  const wanted = readFileSync(here('package-lock.json'), 'utf8');
  const current = () => existsSync(STAMP) && readFileSync(STAMP, 'utf8') === wanted;
  while (!current()) {
    if (!takeLock()) {
      await sleep(500);
      continue;
    }
    try {
      if (current()) return;
      // Not `npm ci`, which refuses a lockfile that lacks other platforms' packages. Standard output is for the URL.
      const { status } = spawnSync('npm install --no-save --ignore-scripts --no-audit --no-fund', {
        cwd: import.meta.dirname,
        shell: true,
        stdio: ['ignore', 2, 2],
      });
      if (status !== 0)
        throw new Error('The test servers could not be installed: "npm install" failed in e2e/servers.');
      writeFileSync(STAMP, wanted);
    } finally {
      rmSync(LOCK, { force: true });
    }
  }
}

function takeLock() {
  try {
    writeFileSync(LOCK, String(process.pid), { flag: 'wx' });
    return true;
  } catch (error) {
    if (error.code !== 'EEXIST') throw error;
  }
  try {
    process.kill(Number(readFileSync(LOCK, 'utf8')), 0);
  } catch (error) {
    if (error.code === 'ESRCH') rmSync(LOCK, { force: true });
  }
  return false;
}

if (process.argv[1] === import.meta.filename) await installServers();
