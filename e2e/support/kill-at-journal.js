// Preloaded into a run's process, to kill it at an exact place in its journal.
// KILL_AT is `after-intent`: once it has recorded that a step begins, before it acts;
// or `before-result`: once it has acted, before it records so. KILL_STEP narrows that to steps whose names match.
import fs from 'node:fs';

const { writeSync } = fs;
const step = new RegExp(process.env.KILL_STEP ?? '');

fs.writeSync = (...args) => {
  const [, entry, name] = (Buffer.isBuffer(args[1]) && /^\{"(begun|done)":"([^"]*)"/m.exec(args[1].toString())) || [];
  const killAt = entry && step.test(name) ? process.env.KILL_AT : undefined;
  if (entry === 'done' && killAt === 'before-result') process.kill(process.pid, 'SIGKILL');
  const written = writeSync(...args);
  if (entry === 'begun' && killAt === 'after-intent') process.kill(process.pid, 'SIGKILL');
  return written;
};
