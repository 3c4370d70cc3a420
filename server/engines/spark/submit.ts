// Starts `spark-submit` and listens to it. Secrets go in its environment, never on its command line.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { settingsIn, type SparkEngine } from '@/lib/engines/spark';
import { MillraceError } from '@/lib/errors';
import { packagePath } from '@/server/package-path';
import type { Job } from './job/compile-job';

export type JobEvent =
  | { event: 'ready'; version: string; ui: string | null }
  | { event: 'started'; node: string }
  | { event: 'tasks'; node: string; done: number; total: number }
  | { event: 'finished'; node: string; rows: number | null }
  /** No executor has taken a task for a while. */
  | { event: 'starved' };

/** `worded`: the text is one of the job's own refusals, written for the analyst. */
export type JobFailure = { node?: string | null; text: string; worded?: boolean };

export interface Submission {
  engine: SparkEngine;
  name: string;
  job: Job;
  /** For the job's file. */
  folder: string;
  signal: AbortSignal;
  onEvent(event: JobEvent): void;
}

const KEPT_LINES = 200;
/** How long a job that is told to stop has to let go of its executors. */
const PATIENCE_MILLISECONDS = 10_000;

function commandOf({ sparkSubmit }: SparkEngine): string {
  const home = process.env.SPARK_HOME;
  return sparkSubmit ?? (home ? path.join(home, 'bin', 'spark-submit') : 'spark-submit');
}

function argumentsOf({ engine, name, job }: Submission, file: string): string[] {
  const packages = [...(engine.addDrivers ? job.artifacts : []), ...engine.packages];
  return [
    ...(engine.master ? ['--master', engine.master] : []),
    ...['--deploy-mode', 'client', '--name', `Millrace: ${name.replace(/\p{Cc}/gu, ' ')}`],
    ...(packages.length > 0 ? ['--packages', packages.join(',')] : []),
    ...Object.entries(settingsIn(engine.settings)).flatMap((setting) => ['--conf', setting.join('=')]),
    packagePath('server', 'engines', 'spark', 'driver.py'),
    file,
  ];
}

/** Gives nothing if the job has succeeded. */
export async function submitJob(submission: Submission): Promise<JobFailure | undefined> {
  const { engine, job, folder, signal, onEvent } = submission;
  const file = path.join(folder, 'job.py');
  await writeFile(file, job.text);
  signal.throwIfAborted();
  const mark = randomUUID();
  const steps = Object.fromEntries(job.steps.map(({ name, node }) => [name, node]));
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('MILLRACE_'));
  const command = commandOf(engine);
  const child = spawn(command, argumentsOf(submission, file), {
    cwd: folder,
    // A group of its own, so that Java and Python can be ended together.
    detached: true,
    env: {
      ...(Object.fromEntries(inherited) as NodeJS.ProcessEnv),
      ...job.environment,
      MILLRACE_BRIEF: JSON.stringify({ mark, steps, secretSettings: settingsIn(engine.secretSettings) }),
    },
  });

  const lines: string[] = [];
  let outcome: JobFailure | 'succeeded' | undefined;
  for (const input of [child.stdout, child.stderr])
    createInterface({ input }).on('line', (line) => {
      if (line.includes('Initial job has not accepted any resources')) onEvent({ event: 'starved' });
      if (!line.startsWith(mark)) return void (lines.push(line) > KEPT_LINES && lines.shift());
      const told = JSON.parse(line.slice(mark.length)) as
        JobEvent | { event: 'succeeded' } | ({ event: 'failed' } & JobFailure);
      if (told.event !== 'succeeded' && told.event !== 'failed') return onEvent(told);
      outcome = told.event === 'failed' ? told : told.event;
      stop();
    });

  const kill = () => {
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // All of the group has ended.
    }
  };
  let timer: NodeJS.Timeout | undefined;
  function stop() {
    child.stdin.destroy();
    timer ??= setTimeout(kill, PATIENCE_MILLISECONDS);
  }
  signal.addEventListener('abort', stop);
  child.once('exit', kill);
  try {
    await once(child, 'close');
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new MillraceError(
      `${command} ${missing ? 'was not found' : 'cannot be started'}. Install Spark and Java, and set SPARK_HOME or the engine's path to spark-submit.`,
    );
  } finally {
    signal.removeEventListener('abort', stop);
    clearTimeout(timer);
  }
  signal.throwIfAborted();
  return outcome === 'succeeded' ? undefined : (outcome ?? { text: lines.join('\n') });
}
