// Preloaded into a run's process, to kill it at an exact place in its journal.
// KILL_AT is `after-intent`: once it has recorded that a step begins, before it acts;
// or `before-result`: once it has acted, before it records so. KILL_STEP narrows that to steps whose names match.
// With PAUSE_FILE it is not killed: it makes that file, once, and waits until someone removes it.
import fs from 'node:fs';

const { writeSync } = fs;
const step = new RegExp(process.env.KILL_STEP ?? '');

let paused = false;

function strike() {
  const { PAUSE_FILE } = process.env;
  if (!PAUSE_FILE) process.kill(process.pid, 'SIGKILL');
  if (paused) return;
  paused = true;
  fs.closeSync(fs.openSync(PAUSE_FILE, 'w'));
  while (fs.existsSync(PAUSE_FILE)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
}

fs.writeSync = (...args) => {
  const [, entry, name] = (Buffer.isBuffer(args[1]) && /^\{"(begun|done)":"([^"]*)"/m.exec(args[1].toString())) || [];
  const killAt = entry && step.test(name) ? process.env.KILL_AT : undefined;
  if (entry === 'done' && killAt === 'before-result') strike();
  const written = writeSync(...args);
  if (entry === 'begun' && killAt === 'after-intent') strike();
  return written;
};
