// Installs other projects' clients under .cache/, and runs the small programs beside this file that use them.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '@/server/package-path';

const CACHE = packagePath('.cache', 'peers');
const JDBC_VERSION = '12.10.1.jre11';
const JDBC = path.join(CACHE, `mssql-jdbc-${JDBC_VERSION}.jar`);
const here = (name: string) => path.join(import.meta.dirname, name);

async function run(command: string, args: string[], input = ''): Promise<string> {
  mkdirSync(CACHE, { recursive: true });
  const running = promisify(execFile)(command, args, { cwd: CACHE, maxBuffer: 64 << 20 });
  running.child.stdin?.on('error', () => {}).end(input);
  return (await running).stdout;
}

const pythonIn = (environment: string) => path.join(CACHE, environment, 'bin', 'python');

/** Gives a function that runs the script with JSON on its standard input and output. */
export async function pythonPeer(script: string): Promise<(input: unknown) => Promise<unknown>> {
  // Test files run side by side, so each script has an environment of its own.
  const environment = path.parse(script).name;
  await run('python3', ['-m', 'venv', environment]);
  await run(pythonIn(environment), ['-m', 'pip', 'install', '--quiet', '-r', here('requirements.txt')]);
  return async (input) => JSON.parse(await run(pythonIn(environment), [here(script)], JSON.stringify(input)));
}

/** Gives a function that runs `JdbcPeer.java` with these arguments. */
export async function jdbcPeer(): Promise<(...args: string[]) => Promise<string>> {
  if (!existsSync(JDBC))
    await run('mvn', [
      '--batch-mode',
      '--quiet',
      'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy',
      `-Dartifact=com.microsoft.sqlserver:mssql-jdbc:${JDBC_VERSION}`,
      '-DoutputDirectory=.',
    ]);
  return (...args) => run('java', ['-cp', JDBC, here('JdbcPeer.java'), ...args]);
}
