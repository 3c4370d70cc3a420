// Schemas, previews and catalogs are worked out in a process of their own, so that none can block or crash the app.
import { spawn, type ChildProcess } from 'node:child_process';
import { MillraceError } from '@/lib/errors';
import type { Operation, OperationResults, ParsedInput } from '@/lib/workbench/operations';
import { appFileAccess } from '@/server/allowed-folders';
import { homePath } from '@/server/home';
import { packagePath } from '@/server/package-path';
import type { Connections } from '@/server/plan/connectors';
import type { Reply, Request } from './messages';

type Worker = { child: ChildProcess; waiting: Map<number, (reply: Reply) => void>; lastId: number; folders: string };

// Next.js may load this module more than once in a process.
const shared = globalThis as { millraceWorkbench?: Worker };

/** Starts the process if it is not running. The first question is quicker when this has been called ahead of it. */
export function startWorkbench(): Worker {
  // It is locked into the folders that were allowed when it started.
  const folders = String(appFileAccess().allowed);
  if (shared.millraceWorkbench?.folders === folders) return shared.millraceWorkbench;
  if (shared.millraceWorkbench?.child.connected) shared.millraceWorkbench.child.disconnect();
  const child = spawn(process.execPath, [packagePath('dist', 'workbench.js')], {
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    // Each running query holds a thread of the pool, and quick ones must not queue behind slow ones.
    env: { ...process.env, MILLRACE_HOME: homePath(), UV_THREADPOOL_SIZE: '32' },
  });
  const worker: Worker = { child, waiting: new Map(), lastId: 0, folders };
  const stopped = () => {
    if (shared.millraceWorkbench === worker) shared.millraceWorkbench = undefined;
    const message = 'The preview engine stopped, perhaps for want of memory. Try again.';
    for (const [id, settle] of worker.waiting) settle({ id, kind: 'failed', problem: { message, severity: 'error' } });
  };
  child
    .on('message', (reply: Reply) => worker.waiting.get(reply.id)?.(reply))
    .on('exit', stopped)
    .on('error', stopped);
  return (shared.millraceWorkbench = worker);
}

export async function askWorkbench<Name extends Operation>(
  operation: Name,
  input: ParsedInput<Name>,
  connections: Connections,
  signal?: AbortSignal,
): Promise<OperationResults[Name]> {
  signal?.throwIfAborted();
  const worker = startWorkbench();
  const id = ++worker.lastId;
  const send = (request: Request) => worker.child.connected && worker.child.send(request);
  const cancel = () => send({ id, cancel: true });
  signal?.addEventListener('abort', cancel);
  const reply = await new Promise<Reply>((resolve) => {
    worker.waiting.set(id, resolve);
    send({ id, operation, input, connections });
  });
  worker.waiting.delete(id);
  signal?.removeEventListener('abort', cancel);
  if (!('problem' in reply)) return reply.result as OperationResults[Name];
  const { message, severity, ...place } = reply.problem;
  throw new MillraceError(message, { ...place, kind: reply.kind });
}
