// A real PostgreSQL server. Its superuser is `loader`, with the password `secret`. It logs every statement, to the
// file that pg_current_logfile('csvlog') names, and does not wait for the disk.
import { execFileSync } from 'node:child_process';
import { appendFileSync, chmodSync, chownSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePorts } from './free-ports.js';
import { OWNER, postgresPrograms } from './postgres-programs.js';

const START_TIMEOUT_MS = 60_000;

export async function start({ folder, run }) {
  const { bin, version } = await postgresPrograms(folder);
  const [port] = await freePorts(1);
  const data = path.join(folder, 'data');
  chmodSync(folder, 0o755);
  mkdirSync(data);
  if (OWNER.uid) chownSync(data, OWNER.uid, OWNER.gid);
  writeFileSync(path.join(folder, 'password'), 'secret');
  chmodSync(path.join(folder, 'password'), 0o644);

  const options = { ...OWNER, cwd: folder, env: { LC_ALL: 'C' } };
  // Its collation and time zone are unlike DuckDB's on purpose.
  const initial = '--username=loader --pwfile=password --auth=scram-sha-256 --no-sync --encoding=UTF8';
  const locale = version >= 15 ? '--locale=C --locale-provider=icu --icu-locale=en-US' : '--locale=C';
  execFileSync(path.join(bin, 'initdb'), [data, ...`${initial} ${locale}`.split(' ')], { ...options, stdio: 'pipe' });
  appendFileSync(
    path.join(data, 'postgresql.conf'),
    `listen_addresses = '127.0.0.1'
     port = ${port}
     unix_socket_directories = ''
     dynamic_shared_memory_type = mmap
     timezone = 'Asia/Kathmandu'
     fsync = off
     logging_collector = on
     log_destination = csvlog
     log_rotation_size = 0
     log_statement = all
    `,
  );
  // On SIGQUIT it ends its other processes and frees its shared memory.
  run(path.join(bin, 'postgres'), ['-D', data], { ...options, killSignal: 'SIGQUIT' });

  const deadline = Date.now() + START_TIMEOUT_MS;
  while (!isReady(data)) {
    if (Date.now() > deadline) throw new Error('PostgreSQL did not start in time.');
    await sleep(20);
  }
  return `postgres://loader:secret@127.0.0.1:${port}/postgres`;
}

function isReady(data) {
  try {
    return /^ready/m.test(readFileSync(path.join(data, 'postmaster.pid'), 'utf8'));
  } catch {
    return false;
  }
}
