// Timing one client in a process of its own, so that its memory and its processor time are its alone.
import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { runHere } from '@/e2e/support/run-here';
import type { Project } from '@/e2e/support/run-pipeline';
import type { PipelineDocument } from '@/lib/pipeline/document';

export type Measure = { seconds: number; cpuSeconds: number; mebibytes: number };
export type Rates = Record<'rows' | 'rows/s' | 'rows/CPU s' | 'peak MiB', number>;

export async function timed(work: () => Promise<unknown>): Promise<Measure> {
  const [start, cpuStart] = [performance.now(), process.cpuUsage()];
  await work();
  const { user, system } = process.cpuUsage(cpuStart);
  const seconds = (performance.now() - start) / 1000;
  return { seconds, cpuSeconds: (user + system) / 1e6, mebibytes: process.resourceUsage().maxRSS / 1024 };
}

export function timedRun(folder: string, connections: Record<string, string>, nodes: object): Promise<Measure> {
  const project = { folder, home: path.join(folder, 'home') } as Project;
  return timed(async () => {
    const { error } = await runHere(project, nodes as PipelineDocument['nodes']).go(connections);
    if (error) throw new Error(error.message);
  });
}

/** Runs a script that prints a `Measure`. */
export async function ratesOf(script: string, args: string[], rows: number): Promise<Rates> {
  const { stdout } = await promisify(execFile)(process.execPath, [...process.execArgv, script, ...args]);
  const { seconds, cpuSeconds, mebibytes } = JSON.parse(stdout) as Measure;
  const [perSecond, perCpuSecond] = [Math.round(rows / seconds), Math.round(rows / cpuSeconds)];
  return { rows, 'rows/s': perSecond, 'rows/CPU s': perCpuSecond, 'peak MiB': Math.round(mebibytes) };
}

/** Of three pairs, the one with the median ratio. The exit code says whether that is as wanted. */
export async function againstDriver(ours: () => Promise<Rates>, driver: () => Promise<Rates>, wanted: number) {
  const pairs = [];
  while (pairs.length < 3) {
    const [mine, theirs] = [await ours(), await driver()];
    pairs.push({ mine, theirs, ratio: mine['rows/s'] / theirs['rows/s'] });
  }
  const { mine, theirs, ratio } = pairs.sort((a, b) => a.ratio - b.ratio)[1] as (typeof pairs)[number];
  if (ratio < wanted) process.exitCode = 1;
  return { 'The driver': theirs, 'Millrace, whole run': { ...mine, 'times the driver': Number(ratio.toFixed(1)) } };
}
