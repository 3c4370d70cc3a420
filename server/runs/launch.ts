import { spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync, rmSync } from 'node:fs';
import type { Connection } from '@/lib/connections/declaration';
import { redactor } from '@/lib/connections/redactor';
import type { SparkEngine } from '@/lib/engines/spark';
import { MillraceError } from '@/lib/errors';
import { connectionsOf } from '@/lib/pipeline/connections-of';
import { canCarryOn } from '@/lib/runs/progress';
import { replaceFile } from '@/server/durable';
import { homePath } from '@/server/home';
import { packagePath } from '@/server/package-path';
import { claim, ownerOf } from './owner';
import { checkRunFormat, journalPath, readProgress, readRequest, runPath, writeProgress } from './run-folder';

type Connections = Record<string, Connection>;

/**
 * Starts a run in a process that outlives this one: from where it stopped if it is resumable, and otherwise from the
 * start. It reads as running at once; the promise awaits its end.
 */
export function launchRun(id: string, connections: Connections, engine?: SparkEngine): Promise<void> {
  const before = readProgress(id);
  if (!before) throw new MillraceError('The folder of this run is gone. Start a new one.');
  if (!canCarryOn(before))
    throw new MillraceError('It has published rows and cannot be resumed, and starting over could double them.');
  const runner = startRunner('run', id);
  try {
    claim(runPath(id), runner.pid);
  } catch (error) {
    runner.stop();
    throw error;
  }
  rmSync(runPath(id, 'cancel'), { force: true });
  if (!before.resumable) rmSync(journalPath(id), { force: true });
  writeProgress(id, {
    ...before,
    status: 'running',
    error: undefined,
    ending: undefined,
    discarded: undefined,
    finishedAt: undefined,
    resumable: false,
  });
  return runner.proceed(connections, engine).then(() => undefined);
}

/** Asks the run's process to stop. One that is publishing gets a few seconds to finish that. With a `failure`, it fails with that. */
export function cancelRun(id: string, failure = ''): void {
  if (readProgress(id)?.status === 'running') replaceFile(runPath(id, 'cancel'), failure);
}

/** For a run that does not stop when it is asked to. It can be resumed. */
export function killRun(id: string): void {
  const pid = ownerOf(runPath(id));
  if (pid !== undefined) process.kill(pid, 'SIGKILL');
}

/** Drops an unfinished run's staging areas and data for good. */
export async function discardRun(id: string, connections: Connections, onlyUntouched: boolean): Promise<void> {
  if (await startRunner(onlyUntouched ? 'discard-untouched' : 'discard', id).proceed(connections)) return;
  throw new MillraceError(
    redactor(connections)(readFileSync(runPath(id, 'stderr'), 'utf8').trim()) || 'The run could not be discarded.',
  );
}

function startRunner(action: 'run' | 'discard' | 'discard-untouched', id: string) {
  checkRunFormat(id);
  const stderr = openSync(runPath(id, 'stderr'), 'w');
  const child = spawn(process.execPath, [packagePath('dist', 'runner.js'), action, id], {
    detached: true,
    windowsHide: true,
    stdio: ['pipe', 'ignore', stderr],
    env: { ...process.env, MILLRACE_HOME: homePath() },
  });
  closeSync(stderr);
  const succeeded = new Promise<boolean>((resolve) =>
    child.once('exit', (code) => resolve(code === 0)).once('error', () => resolve(false)),
  );
  if (child.pid === undefined)
    throw new MillraceError("The run's process could not be started. The machine may be out of memory.");
  // A runner that dies at once closes its input; its exit says the rest.
  child.stdin?.on('error', () => undefined);
  return {
    pid: child.pid,
    stop: () => child.kill('SIGKILL'),
    proceed(all: Connections, engine?: SparkEngine): Promise<boolean> {
      const used = connectionsOf(readRequest(id).document);
      const connections = Object.fromEntries(Object.entries(all).filter(([name]) => used.includes(name)));
      child.stdin?.end(JSON.stringify({ connections, engine }));
      return succeeded;
    },
  };
}
