// One release's fixtures, and what both their writer and their tests do with them.
import { cpSync, mkdirSync, readdirSync, readFileSync, utimesSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { packagePath } from '@/server/package-path';
import { Dispatcher } from '@/server/schedules/dispatcher';
import { unsettledRuns } from '@/server/store/queue';
import type { KeptTable } from './tables';

export const releasePath = (...parts: string[]) => packagePath('e2e', 'releases', ...parts);
export const releases = () => readdirSync(releasePath()).filter((name) => /^\d/.test(name));

/** What a test cannot learn from the home itself. */
export interface Facts {
  writtenAt: number;
  token: string;
  /** The id of each pipeline and run, by a word for it. */
  ids: Record<string, string>;
  /** The statements that give ClickHouse the tables that it had. */
  clickhouse: string[];
  /** Each other database's tables, and its runs by the step in which they were killed. */
  killed: Record<string, { runs: Record<string, string>; tables: KeptTable[] }>;
  /** Git keeps neither empty folders nor the times of files. */
  folders: string[];
  times: Record<string, number>;
}

export function copyHome(release: string, home: string): Facts {
  const facts = JSON.parse(readFileSync(releasePath(release, 'facts.json'), 'utf8')) as Facts;
  cpSync(releasePath(release, 'home'), home, { recursive: true });
  for (const folder of facts.folders) mkdirSync(path.join(home, folder), { recursive: true });
  for (const [file, time] of Object.entries(facts.times)) utimesSync(path.join(home, file), time / 1000, time / 1000);
  return facts;
}

/** Works off the queue as a server would, with the clock stopped, so that a fixture never grows old. */
export async function workOffQueue(now: number): Promise<void> {
  const dispatcher = new Dispatcher(4);
  for (await dispatcher.pass(now); (await unsettledRuns()).length > 0; await dispatcher.pass(now)) await sleep(50);
}
