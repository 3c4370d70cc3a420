import { spawnSync } from 'node:child_process';

/** The ids of a process's children whose command line holds this text. */
export function processesUnder(parent: number, text: string): number[] {
  const { stdout } = spawnSync('ps', ['axww', '-o', 'ppid=,pid=,args='], { encoding: 'utf8' });
  return stdout.split('\n').flatMap((line) => {
    const [ppid, pid] = line.trim().split(/\s+/).map(Number);
    return ppid === parent && pid !== undefined && line.includes(text) ? [pid] : [];
  });
}
