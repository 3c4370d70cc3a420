import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { createServer, type RequestListener, type Server } from 'node:http';
import { isIPv6, type AddressInfo } from 'node:net';
import { invalid, messageOf, MillraceError } from '@/lib/errors';
import { allowedFolders, checkAllowable } from '@/server/allowed-folders';
import { hasAccounts } from '@/server/auth/users';
import { recordEarlierOutputs } from '@/server/earlier-outputs';
import { homePath, workspacePath } from '@/server/home';
import { packagePath } from '@/server/package-path';
import { syncRunningRuns } from '@/server/runs/history';
import { checkRunFormat } from '@/server/runs/run-folder';
import { startScheduler, type Scheduler } from '@/server/schedules/scheduler';
import { closeDatabase } from '@/server/store/database';
import { addExamplesOnce } from '@/server/store/examples';
import { unsettledRuns } from '@/server/store/queue';
import { startWorkbench } from '@/server/workbench/client';
import { removeAbandonedUploads } from '@/server/workspace';
import { isLoopback, refusalOf } from './host-guard';

/** How long requests that are under way get to finish. Event streams never do. */
const GRACE_MILLISECONDS = 1000;

/** Serves the app until a signal ends the process. Settles once it answers. */
export async function serve({ port = 3000, host = '127.0.0.1' }: { port?: number; host?: string }): Promise<void> {
  await refuseNewerHome();
  if (!existsSync(packagePath(process.env.MILLRACE_DIST_DIR || '.next', 'BUILD_ID')))
    throw new MillraceError('The web app has not been built. Run "npm start" in the folder that holds Millrace.');
  await prepareHome();
  allowedFolders().fixed.forEach(checkAllowable);
  if (!isLoopback(host) && !(await hasAccounts()))
    throw invalid(`With no accounts, Millrace listens only on loopback. Run "millrace admin EMAIL" first.`);

  // An upload takes as long as it takes.
  const server = createServer({ requestTimeout: 0 });
  const actualPort = await listen(server, port, host);
  const app = loadApp(actualPort, host);
  server.on('request', guarded(host, app));
  await app.catch((error: unknown) => {
    server.close();
    throw error;
  });

  startWorkbench();
  const scheduler = startScheduler();
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => stop(server, scheduler));
  console.log(`Millrace is running at http://${isIPv6(host) ? `[${host}]` : host}:${actualPort}`);
  console.log(`Its data is in ${homePath()}`);
}

/** Opening the database checks its own format. The runs in the queue are those that the scheduler would take up. */
async function refuseNewerHome(): Promise<void> {
  if (existsSync(homePath('millrace.db'))) for (const { id } of await unsettledRuns()) checkRunFormat(id);
}

async function prepareHome(): Promise<void> {
  await mkdir(workspacePath(), { recursive: true, mode: 0o700 }).catch((error: unknown) => {
    throw new MillraceError(
      `${homePath()} cannot be written to (${messageOf(error)}). Set MILLRACE_HOME to a folder that can.`,
    );
  });
  await addExamplesOnce();
  await removeAbandonedUploads();
  recordEarlierOutputs();
  await syncRunningRuns();
}

async function listen(server: Server, port: number, host: string): Promise<number> {
  try {
    await once(server.listen(port, host), 'listening');
    return (server.address() as AddressInfo).port;
  } catch (error) {
    const foreign = `"${host}" is not an address of this machine. Give another with --host.`;
    const reasons: Record<string, string> = {
      EADDRINUSE: `Port ${port} is in use. Stop what is using it, or give another with --port.`,
      EACCES: `This user may not listen on port ${port}. Give one above 1023 with --port.`,
      EADDRNOTAVAIL: foreign,
      ENOTFOUND: foreign,
    };
    const reason = reasons[(error as NodeJS.ErrnoException).code ?? ''];
    throw new MillraceError(reason ?? `Millrace cannot listen on ${host}:${port}: ${messageOf(error)}`, {
      cause: error,
    });
  }
}

async function loadApp(port: number, hostname: string): Promise<RequestListener> {
  // React chooses its build by this, as it is imported.
  Object.assign(process.env, { NODE_ENV: 'production', NEXT_TELEMETRY_DISABLED: '1' });
  const { default: next } = await import('next');
  const app = next({ dir: packagePath(), webpack: true, quiet: true, hostname, port });
  // Next.js prints how long its configuration took to load, even when told to be quiet. Its warnings go elsewhere.
  const { log } = console;
  console.log = () => undefined;
  await app.prepare().finally(() => (console.log = log));
  return app.getRequestHandler();
}

/** Stands before Next.js, so that it covers pages, actions, routes and assets alike. */
function guarded(host: string, app: Promise<RequestListener>): RequestListener {
  const allowedHosts = (process.env.MILLRACE_ALLOWED_HOSTS ?? '').split(',').map((name) => name.trim());
  return (request, response) => {
    response.setHeader('Content-Security-Policy', "frame-ancestors 'none'; base-uri 'self'; object-src 'none'");
    response.setHeader('Referrer-Policy', 'same-origin');
    response.setHeader('X-Content-Type-Options', 'nosniff');
    const refusal = refusalOf(request.headers, host, allowedHosts);
    if (refusal) response.writeHead(403, { 'Content-Type': 'text/plain' }).end(`${refusal}\n`);
    else app.then((handle) => handle(request, response)).catch(() => response.destroy());
  };
}

/** Runs are processes of their own and carry on. The next start catches up with them. */
function stop(server: Server, scheduler: Scheduler): void {
  const stopping = scheduler.stop();
  server.close(() => void stopping.then(closeDatabase).finally(() => process.exit(0)));
  setTimeout(() => server.closeAllConnections(), GRACE_MILLISECONDS);
}
