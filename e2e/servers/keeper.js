// Runs one test server until standard input closes, and then removes its processes and its folder.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { installServers } from './install.js';

/**
 * Each exports `start({ folder, run })`, which gives the connection URL once the server answers.
 * `run` is `spawn` for a process that must last as long as the server. A server may also live in this process.
 */
const KINDS = {
  clickhouse: () => import('./clickhouse.js'),
  'clickhouse-shards': () => import('./clickhouse-shards.js'),
  postgres: () => import('./postgres.js'),
  sqlserver: () => import('./sqlserver.js'),
  ydb: () => import('./ydb.js'),
};

const kind = process.argv[2];
if (!Object.hasOwn(KINDS, kind)) {
  console.error(`Name a test server: ${Object.keys(KINDS).join(', ')}.`);
  process.exit(2);
}

const folder = mkdtempSync(path.join(tmpdir(), `millrace-${kind}-`));
/** Each with the signal that ends it. */
const children = new Map();
let ending = false;

async function end(code, message) {
  if (ending) return;
  ending = true;
  if (message) console.error(message);
  await Promise.all([...children].map(([child, signal]) => child.kill(signal) && once(child, 'exit')));
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  process.exit(code);
}

function run(command, args, options) {
  if (ending) throw new Error('The test server was stopped.');
  const child = spawn(command, args, { cwd: folder, ...options, stdio: ['ignore', 'ignore', 'pipe'] });
  let said = '';
  child.stderr.on('data', (text) => (said = (said + text).slice(-4000)));
  children.set(child, options?.killSignal ?? 'SIGKILL');
  child.once('exit', () => children.delete(child));
  child.once('close', (code, signal) =>
    end(1, `The ${kind} test server ended by itself (${signal ?? code}).\n${said}`),
  );
  return child;
}

process.stdin.on('close', () => end(0)).resume();
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => end(0));
process.on('uncaughtException', (error) => end(1, error.code === 'EPIPE' ? undefined : error.stack));

await installServers();
console.log(await (await KINDS[kind]()).start({ folder, run }));
