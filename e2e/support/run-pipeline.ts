import { spawn, type ChildProcess } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import type { RunProgress } from '@/lib/runs/progress';
import { packagePath } from '@/server/package-path';

export interface CommandOptions {
  connections?: Record<string, string>;
  params?: Record<string, string>;
  resume?: boolean;
  engine?: string;
  env?: Record<string, string>;
  /** Called with the process as soon as it has started, to signal it. */
  onStart?(child: ChildProcess): void;
}

export interface CommandResult {
  /** Null when it was killed. */
  code: number | null;
  stdout: string;
  stderr: string;
  /** What `--json` printed, if it got that far. */
  progress?: RunProgress;
}

/** A temporary folder with a home of its own, in which the real `millrace` command runs pipelines. */
export class Project {
  readonly folder = mkdtempSync(path.join(tmpdir(), 'millrace-test-'));
  readonly home = this.path('home');

  path(name: string): string {
    return path.join(this.folder, name);
  }

  write(name: string, content: string | Uint8Array): string {
    writeFileSync(this.path(name), content);
    return this.path(name);
  }

  read(name: string): string {
    return readFileSync(this.path(name), 'utf8');
  }

  /** Writes `pipeline.json` from its nodes, with any other parts of a document in `rest`, and runs it. */
  run(
    nodes: Record<string, unknown>,
    options: CommandOptions = {},
    rest: Record<string, unknown> = {},
  ): Promise<CommandResult> {
    const file = this.write('pipeline.json', JSON.stringify({ format: 1, name: 'Test', nodes, ...rest }));
    const flags = (flag: string, values: Record<string, string> = {}) =>
      Object.entries(values).flatMap(([name, value]) => [flag, `${name}=${value}`]);
    const args = [
      'run',
      file,
      '--json',
      ...flags('--connection', options.connections),
      ...flags('--param', options.params),
      ...(options.engine ? ['--engine', options.engine] : []),
    ];
    return this.millrace(options.resume ? [...args, '--resume'] : args, options);
  }

  async millrace(args: string[], { env, onStart }: CommandOptions = {}): Promise<CommandResult> {
    const child = spawn(process.execPath, [packagePath('bin', 'millrace.js'), ...args], {
      cwd: tmpdir(),
      env: { ...process.env, MILLRACE_HOME: this.home, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    onStart?.(child);
    const exited = new Promise<number | null>((resolve) => child.once('close', resolve));
    const [stdout, stderr, code] = await Promise.all([text(child.stdout), text(child.stderr), exited]);
    return {
      code,
      stdout,
      stderr,
      progress: args.includes('--json') && stdout ? (JSON.parse(stdout) as RunProgress) : undefined,
    };
  }

  remove(): void {
    rmSync(this.folder, { recursive: true, force: true });
  }
}
