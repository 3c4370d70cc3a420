import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createInterface } from 'node:readline';

export const MILLRACE = path.join(import.meta.dirname, '..', '..', 'bin', 'millrace.js');

export interface AppProcess {
  url: string;
  pid: number;
  /** What it has written to standard error. */
  errors(): string;
  /** Gives the exit code. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

/** Starts `millrace serve`, from a folder other than the package's. */
export async function startApp(home: string, port = '0'): Promise<AppProcess> {
  const child = spawn(process.execPath, [MILLRACE, 'serve', '--port', port], {
    cwd: tmpdir(),
    env: { ...process.env, MILLRACE_HOME: home },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let errors = '';
  child.stderr.on('data', (text) => (errors += text));
  const exited = once(child, 'exit').then(([code]) => code as number | null);
  const url = await new Promise<string>((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => /http:\S+/.exec(line)?.forEach(resolve));
    void exited.then((code) => reject(new Error(`millrace serve ended with code ${code}.\n${errors}`)));
  });
  return {
    url,
    pid: child.pid ?? NaN,
    errors: () => errors,
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}
