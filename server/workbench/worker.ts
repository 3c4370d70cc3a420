// The workbench's process. It answers the app's questions, and ends when the app does.
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { redactor } from '@/lib/connections/redactor';
import { kindOf, problemOf } from '@/lib/errors';
import { appFileAccess } from '@/server/allowed-folders';
import { homePath } from '@/server/home';
import type { Reply, Request } from './messages';
import { Workbench } from './workbench';

/** How long the questions under way get to stop, once the app has gone. */
const CANCEL_MILLISECONDS = 3000;

const scratch = homePath('previews', String(process.pid));
const remove = (folder: string) => rmSync(folder, { recursive: true, force: true });

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

remove(scratch);
mkdirSync(scratch, { recursive: true, mode: 0o700 });
for (const pid of readdirSync(homePath('previews'))) if (!isAlive(Number(pid))) remove(homePath('previews', pid));

const opening = Workbench.open(scratch, appFileAccess());
const running = new Map<number, AbortController>();

process.on('message', async (request: Request) => {
  const { id } = request;
  if ('cancel' in request) return running.get(id)?.abort();
  const controller = new AbortController();
  running.set(id, controller);
  let reply: Reply;
  try {
    reply = {
      id,
      result: await (
        await opening
      ).ask(request.operation, request.input as never, request.connections, controller.signal),
    };
  } catch (error) {
    const problem = problemOf(error);
    reply = {
      id,
      kind: kindOf(error),
      problem: { ...problem, message: redactor(request.connections)(problem.message) },
    };
  }
  running.delete(id);
  if (process.connected) process.send?.(reply);
  else if (running.size === 0) end();
});

function end(): void {
  remove(scratch);
  // A plain exit would wait for queries that are still running.
  process.kill(process.pid, 'SIGKILL');
}

// A database does not notice that its client has died, so its queries are cancelled first.
process.on('disconnect', () => {
  if (running.size === 0) return end();
  for (const controller of running.values()) controller.abort();
  setTimeout(end, CANCEL_MILLISECONDS);
});
