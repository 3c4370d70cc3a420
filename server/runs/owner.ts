// Which process is carrying out a run. A file for each owner in turn, so that two can never claim the same turn.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { MillraceError } from '@/lib/errors';
import { createFileOnce } from '@/server/durable';

type Owner = { pid: number; identity?: string };

export function isOwned(folder: string): boolean {
  return ownerOf(folder) !== undefined;
}

export function ownerOf(folder: string): number | undefined {
  return livingOwner(folder, lastTurn(folder))?.pid;
}

/** Makes a process the run's owner, unless another living one is. */
export function claim(folder: string, pid: number): void {
  const turn = lastTurn(folder);
  const living = livingOwner(folder, turn);
  if (living?.pid === pid) return;
  const owner = JSON.stringify({ pid, identity: identityOf(pid) } satisfies Owner);
  if (living || !createFileOnce(path.join(folder, `owner-${turn + 1}`), owner))
    throw new MillraceError('This run is still going on in another process.');
}

/** For a process that lives on after it has finished with the run. */
export function release(folder: string): void {
  rmSync(path.join(folder, `owner-${lastTurn(folder)}`), { force: true });
}

function lastTurn(folder: string): number {
  return Math.max(0, ...readdirSync(folder).map((name) => Number(/^owner-(\d+)$/.exec(name)?.[1] ?? 0)));
}

function livingOwner(folder: string, turn: number): Owner | undefined {
  try {
    const owner = JSON.parse(readFileSync(path.join(folder, `owner-${turn}`), 'utf8')) as Owner;
    process.kill(owner.pid, 0);
    return identityOf(owner.pid) === owner.identity ? owner : undefined;
  } catch {
    return undefined;
  }
}

/** Process ids are used again, and a dead process keeps its id until it is reaped. Linux tells both apart. */
function identityOf(pid: number): string | undefined {
  if (process.platform !== 'linux') return undefined;
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)?.split(' ') ?? [];
  const [state, startTime] = [fields[0], fields[19]];
  return state === 'Z' ? 'dead' : `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()} ${startTime}`;
}
