// Peers are installed under .cache/, each by itself, and kept from reporting to their makers.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { queryClickHouse } from '@/e2e/support/test-server';
import { CACHE, run, type Job, type Rig } from '@/bench/movers/rig';
import { joinSql } from '@/bench/movers/work';

export const here = (name: string) => path.join(import.meta.dirname, name);
export const binOf = (peer: string, command: string) => path.join(CACHE, peer, 'bin', command);

/** A proxy that is not there stands between a peer and all but this machine. */
export const OFFLINE = {
  HTTPS_PROXY: 'http://127.0.0.1:9',
  HTTP_PROXY: 'http://127.0.0.1:9',
  NO_PROXY: '127.0.0.1',
  no_proxy: '127.0.0.1',
};

export async function pipInstall(peer: string, ...packages: string[]): Promise<void> {
  if (!existsSync(binOf(peer, 'pip'))) await run('python3', ['-m', 'venv', path.join(CACHE, peer)]);
  await run(binOf(peer, 'pip'), ['install', '--quiet', ...packages]);
}

/** Gives the folder with these Maven artifacts and all that they need. */
export async function mavenInstall(peer: string, ...artifacts: string[]): Promise<string> {
  const folder = path.join(CACHE, peer);
  const tags = (names: string[], values: string[]) =>
    names.map((name, at) => `<${name}>${values[at]}</${name}>`).join('');
  const coordinates = (artifact: string) => tags(['groupId', 'artifactId', 'version'], artifact.split(':'));
  const dependencies = artifacts.map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`).join('');
  mkdirSync(folder, { recursive: true });
  const project = `<modelVersion>4.0.0</modelVersion>${coordinates(`bench:${peer}:1`)}<dependencies>${dependencies}</dependencies>`;
  writeFileSync(path.join(folder, 'pom.xml'), `<project>${project}</project>`);
  const copy = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
  await run('mvn', ['--batch-mode', '--quiet', copy, '-DoutputDirectory=jars'], { cwd: folder });
  return path.join(folder, 'jars');
}

export function serverOf(url: string) {
  const { hostname, port, username, password } = new URL(url);
  return { url, host: hostname, port: Number(port), user: username, password };
}

export const nativePort = async (url: string) => Number(await queryClickHouse(url, 'SELECT tcpPort()'));

/** All that a peer's script needs to know, as JSON. */
export async function taskOf(job: Job, rig: Rig): Promise<string> {
  const { parquet, csv, customers, out, columns, work } = rig;
  const [keys] = await queryClickHouse(
    rig.target,
    `SELECT min(${work.key}), max(${work.key}) FROM ${rig.fileSql(parquet, 'Parquet')}`,
  );
  return JSON.stringify({
    ...{ job, parquet, csv, customers, out, columns, keys, key: work.key, join: joinSql(work, 'facts', 'customers') },
    ...{ source: serverOf(rig.source), target: serverOf(rig.target), postgres: serverOf(rig.postgres) },
    hasNulls: columns.some(({ clickhouse }) => clickhouse.startsWith('Nullable')),
    nativePort: await nativePort(rig.target),
  });
}
