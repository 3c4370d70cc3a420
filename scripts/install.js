// Imports nothing from node_modules, which may not be there yet.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';

export const root = path.dirname(import.meta.dirname);

/** Installs the locked packages, unless they are all there. */
export function install() {
  if (isInstalled()) return;
  console.error('Installing packages...');
  // `npm install --global URL` and `--omit=dev` hand their settings down to this process.
  const command = 'npm ci --global=false --location=project --prefix . --include=dev --dry-run=false';
  const { status } = spawnSync(`${command} --ignore-scripts --no-audit --no-fund --loglevel=error`, {
    cwd: root,
    shell: true,
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) throw new Error('The packages could not be installed: "npm ci" failed.');
}

function isInstalled() {
  const read = (...parts) => JSON.parse(readFileSync(path.join(root, ...parts), 'utf8'));
  // npm writes this last, so an install that was cut short lacks it.
  if (!existsSync(path.join(root, 'node_modules', '.package-lock.json'))) return false;
  const installed = read('node_modules', '.package-lock.json').packages;
  return Object.entries(read('package-lock.json').packages).every(
    ([name, { version, optional }]) => !name || optional || installed[name]?.version === version,
  );
}
