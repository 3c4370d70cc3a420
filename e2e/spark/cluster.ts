// A real standalone Spark cluster on loopback: a master and two workers, from the `pyspark` package.
import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { freePorts } from '@/e2e/servers/free-ports.js';

/** The newest that ClickHouse's Spark connector 0.8 supports. */
export const SPARK_VERSION = '3.5.10';
const CACHE = path.join(import.meta.dirname, '..', '..', '.cache', 'spark');
const PYTHON = path.join(CACHE, 'venv', 'bin', 'python');
/** Short jobs on two cores spend most of their time in Java's optimising compiler and its collector's threads. */
const QUICK_JAVA = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xshare:auto -Xss8m';

const run = async (command: string, ...args: string[]) => (await promisify(execFile)(command, args)).stdout.trim();

/** Gives the variables with which `spark-submit` is found and finds its Python. */
export async function installSpark(): Promise<Record<'SPARK_HOME' | 'PYSPARK_PYTHON' | 'SPARK_LOCAL_IP', string>> {
  mkdirSync(CACHE, { recursive: true });
  if (!existsSync(PYTHON)) await run('python3', '-m', 'venv', path.join(CACHE, 'venv'));
  await run(PYTHON, '-m', 'pip', 'install', '--quiet', `pyspark==${SPARK_VERSION}`);
  const home = await run(
    PYTHON,
    '-c',
    'import importlib.util as u; print(u.find_spec("pyspark").submodule_search_locations[0])',
  );
  return { SPARK_HOME: home, PYSPARK_PYTHON: PYTHON, SPARK_LOCAL_IP: '127.0.0.1' };
}

/** Lines of spark-defaults.conf by which `--packages` asks Maven Central alone, and keeps what it gets. */
function packageSettings(): string[] {
  const file = path.join(CACHE, 'ivysettings.xml');
  const resolver = '<resolvers><ibiblio name="central" m2compatible="true"/></resolvers>';
  writeFileSync(file, `<ivysettings><settings defaultResolver="central"/>${resolver}</ivysettings>`);
  return [`spark.jars.ivySettings ${file}`, `spark.jars.ivy ${path.join(CACHE, 'ivy')}`];
}

export interface MasterState {
  workers: { state: string; port: number; coresused: number }[];
  activeapps: { name: string }[];
}

/** What the master of the cluster in the environment says of itself. */
export async function masterState(): Promise<MasterState> {
  return (await fetch(`${process.env.SPARK_MASTER_PAGE}/json/`)).json() as Promise<MasterState>;
}

function daemon(role: 'master.Master' | 'worker.Worker', ...args: string[]): ChildProcess {
  const command = path.join(process.env.SPARK_HOME ?? '', 'bin', 'spark-class');
  const env = { ...process.env, SPARK_DAEMON_MEMORY: '256m', SPARK_DAEMON_JAVA_OPTS: QUICK_JAVA };
  return spawn(command, [`org.apache.spark.deploy.${role}`, '--host', '127.0.0.1', ...args], {
    env,
    detached: true,
    stdio: 'ignore',
  });
}

/** Ends a daemon and its executors at once, as a power cut would. */
export function killGroup(pid: number | undefined): void {
  try {
    if (pid) process.kill(-pid, 'SIGKILL');
  } catch {
    // It has ended already.
  }
}

/** Adds a worker with one core to the cluster in the environment. Gives its process id once it has joined. */
async function addWorker(): Promise<number | undefined> {
  const { MILLRACE_SPARK_MASTER: master = '', SPARK_CONF_DIR: folder = '' } = process.env;
  const [port, page] = (await freePorts(2)) as number[];
  const work = path.join(folder, `worker-${port}`);
  const { pid } = daemon(
    'worker.Worker',
    ...`-c 1 -m 1g -p ${port} --webui-port ${page}`.split(' '),
    '-d',
    work,
    master,
  );
  for (const started = Date.now(); Date.now() - started < 120_000; await setTimeout(300)) {
    const state = await masterState().catch(() => undefined);
    if (state?.workers.some((worker) => worker.port === port)) return pid;
  }
  killGroup(pid);
  throw new Error('The Spark worker did not join its master.');
}

/** Starts the cluster, and puts it in the environment of this process and those that it starts. */
export async function startCluster(): Promise<() => void> {
  const folder = mkdtempSync(path.join(tmpdir(), 'millrace-spark-'));
  const [port, page] = (await freePorts(2)) as number[];
  Object.assign(process.env, await installSpark(), {
    SPARK_CONF_DIR: folder,
    SPARK_MASTER_PAGE: `http://127.0.0.1:${page}`,
    MILLRACE_SPARK_MASTER: `spark://127.0.0.1:${port}`,
  });
  const defaults = [
    ...packageSettings(),
    'spark.sql.shuffle.partitions 2',
    'spark.locality.wait 0',
    `spark.local.dir ${folder}`,
    // A zone that is not UTC, to which no result may owe anything.
    ...['driver', 'executor'].map(
      (side) => `spark.${side}.extraJavaOptions ${QUICK_JAVA} -Duser.timezone=Asia/Kathmandu`,
    ),
  ];
  writeFileSync(path.join(folder, 'spark-defaults.conf'), defaults.join('\n'));
  const pids = [daemon('master.Master', '--port', String(port), '--webui-port', String(page)).pid];
  const stop = () => {
    pids.forEach(killGroup);
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  process.once('exit', stop);
  // A worker that finds no master waits ten seconds before it asks again.
  for (let tries = 0; tries < 400 && !(await masterState().catch(() => undefined)); tries++) await setTimeout(300);
  const workers = await Promise.all([addWorker(), addWorker()]);
  pids.push(...workers);
  process.env.SPARK_WORKER_PIDS = workers.join();
  return stop;
}
