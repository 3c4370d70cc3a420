// Lists and drops the staging tables in a database, sparing those that the runs of this home still need.
import { existsSync, readdirSync } from 'node:fs';
import { MillraceError } from '@/lib/errors';
import { isUnfinished } from '@/lib/runs/progress';
import { DEFAULT_STAGING_AGE, isNeeded, stagingVerdict, type StagingEntry } from '@/lib/runs/staging';
import type { Database } from '@/server/connectors/connector';
import { loadBeganAt } from '@/server/connectors/load-id';
import { readJournal } from '@/server/engines/journal';
import { homePath } from '@/server/home';
import { journalPath, readProgress, readRequest } from './run-folder';

export type FoundStaging = StagingEntry & { drop(): Promise<void> };

export async function findStaging(
  { staging }: Database,
  signal: AbortSignal,
  ageLimit = DEFAULT_STAGING_AGE.milliseconds,
): Promise<FoundStaging[]> {
  // In this order: a load's id is in its journal before its table is made, so no listed table's owner is missed.
  const tables = await staging.list(signal);
  const owners = tables.length > 0 ? neededLoads() : new Map<string, Owner>();
  return tables.map((table) => {
    const { name, rows, bytes, loadId } = table;
    const beganAt = loadBeganAt(loadId);
    const age = beganAt === undefined ? 'unknown' : Date.now() - beganAt >= ageLimit ? 'old' : 'recent';
    const entry: StagingEntry = { name, rows, bytes, beganAt, state: age, ...owners.get(loadId) };
    async function drop(): Promise<void> {
      if (isNeeded(entry)) throw new MillraceError(`${name} was not dropped. ${stagingVerdict(entry)}`);
      await staging.drop(table, signal);
    }
    return { ...entry, drop };
  });
}

type Owner = Pick<StagingEntry, 'state' | 'run'>;

/** The loads of this home's running and unfinished runs, by their ids. */
function neededLoads(): Map<string, Owner> {
  const owners = new Map<string, Owner>();
  const folder = homePath('runs');
  for (const id of existsSync(folder) ? readdirSync(folder).filter((name) => /^[\w-]+$/.test(name)) : []) {
    const progress = readProgress(id);
    if (!progress || !(progress.status === 'running' || isUnfinished(progress))) continue;
    const { document, files } = readRequest(id);
    // Only the command line lets a run reach any folder.
    const run = { id, pipelineName: document.name, folder: files.allowed === 'anywhere' ? files.base : undefined };
    const state = progress.status === 'running' ? 'running' : 'unfinished';
    for (const [step, { result }] of readJournal(journalPath(id)))
      if (/^\d+\/[^/]+\/inspect$/.test(step) && result)
        owners.set((result as { loadId: string }).loadId, { state, run });
  }
  return owners;
}
