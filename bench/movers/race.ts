import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { peakMebibytes } from './millrace';
import type { Command, Contender, Job, Rig } from './rig';

export type Lap = { seconds: number; output: string; code: number | null };

/** `wrong`: it finished, with another count or checksum than the source has. */
export type Result = { seconds?: number; peak?: number; wrong?: boolean; stoppedAt?: number; failure?: string };

export async function lap({ command, args, env }: Command, cwd: string, patience = Infinity): Promise<Lap> {
  const start = performance.now();
  const child = spawn(command, args, {
    cwd,
    env: { ...process.env, ...env },
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (text) => (output = (output + text).slice(-200_000)));
  const kill = () => child.pid && process.kill(-child.pid, 'SIGKILL');
  const timer = patience < Infinity ? setTimeout(kill, patience * 1000) : undefined;
  const [code] = (await once(child, 'close')) as [number | null];
  clearTimeout(timer);
  return { seconds: (performance.now() - start) / 1000, output, code };
}

export const median = (numbers: number[]) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** The contenders take turns, as the machine's speed drifts. One that fails, or outlasts the `patience`, drops out. */
export async function race(
  rig: Rig,
  job: Job,
  contenders: Contender[],
  { repeats, patience }: Record<'repeats' | 'patience', number>,
) {
  await rig.furnish(job);
  const results = new Map<string, Result & { times: number[] }>();
  for (let repeat = 0; repeat < repeats; repeat++) {
    for (const [place, { name, command }] of contenders.entries()) {
      const result = results.get(name) ?? { times: [] };
      const next = result.failure || result.stoppedAt ? undefined : await command(job, rig);
      if (!next) continue;
      results.set(name, result);
      await rig.clear();
      const { seconds, output, code } = await lap(next, rig.folder, place < 2 ? Infinity : patience);
      if (code === null && seconds >= patience) Object.assign(result, { stoppedAt: patience, seconds: undefined });
      else if (code !== 0)
        Object.assign(result, {
          failure: /^.*(Error|Exception|error +): .*\n?.*/m.exec(output)?.[0].slice(0, 400) ?? output.slice(-300),
          seconds: undefined,
        });
      else {
        result.times.push(seconds);
        result.seconds = median(result.times);
        result.peak = Math.max(result.peak ?? 0, peakMebibytes(output) || 0);
        result.wrong ||= !(await rig.isRight(job).catch(() => false));
      }
      console.error(
        `${rig.work.name}, ${job}, ${name}: ${seconds.toFixed(2)} s${result.wrong ? ', wrong' : ''} ${result.failure ?? ''}`,
      );
    }
  }
  return results as Map<string, Result>;
}
