import { spawn } from 'node:child_process';
import path from 'node:path';
import { createInterface } from 'node:readline';

/**
 * Starts a test server, which ends at the latest when this process does.
 * @param {string} kind
 * @returns {Promise<{ url: string, ended: Promise<number>, stop(): Promise<void> }>}
 */
export async function launch(kind) {
  // In a process group of its own, the keeper outlives even a SIGKILL of this one's, and so can clean up.
  const keeper = spawn(process.execPath, [path.join(import.meta.dirname, 'keeper.js'), kind], {
    detached: true,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const ended = new Promise((resolve) => keeper.once('exit', (code) => resolve(code ?? 1)));
  const url = await Promise.race([
    new Promise((resolve) => createInterface(keeper.stdout).once('line', resolve)),
    ended.then(() => undefined),
  ]);
  if (!url) throw new Error(`The test server "${kind}" did not start.`);
  async function stop() {
    keeper.stdin.destroy();
    await ended;
  }
  return { url, ended, stop };
}
