import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { beforeStep, interruptAt, PUBLISHING } from '@/e2e/support/before-step';
import { runHere } from '@/e2e/support/run-here';
import { connectionFromUrl } from '@/lib/connections/registry';
import type { RunProgress } from '@/lib/runs/progress';
import type { Staging } from '@/server/connectors/connector';
import { Connectors } from '@/server/plan/connectors';
import { labelled, NEW_NODE, type Rig } from './rig';
import type { Scenario } from './subject';

/** A change to a source may have to wait for the read's own lock, and then the read goes on first. */
const LOCK_WAIT_MS = 1000;
const STAGED_MOMENTS = [
  { moment: 'before a resume', step: /^send\//, resumed: true },
  { moment: 'just before publishing', step: PUBLISHING, resumed: false },
  { moment: 'before publishing is resumed', step: PUBLISHING, resumed: true },
];
const DIRECT_MOMENTS = [
  { moment: 'before a resume', step: /^send\//, resumed: true },
  { moment: 'while the rows are read', step: /^cut\//, resumed: false },
];

/** Others change the target and the source under a run, and targets do not do as they are told. What the run says holds. */
export function testChanges(rig: Rig): void {
  const { targetChanges = [], unrulyTargets = [], sourceChanges = [] } = rig.subject;
  const loadInto = (table: string, { mode, settings }: Pick<Scenario, 'mode' | 'settings'>) =>
    runHere(rig.project, { rows: NEW_NODE, load: rig.write(table, { mode, ...settings }) });

  function expectRefusal(progress: RunProgress, cause: RegExp) {
    expect(progress.error?.message).toMatch(cause);
    expect(progress.error?.message).toMatch(/Nothing was written\.$/);
    expect(progress).toMatchObject({ status: 'failed', resumable: false, rowsWritten: 0, error: { node: 'load' } });
  }

  async function withStaging<Result>(use: (staging: Staging) => Promise<Result>): Promise<Result> {
    const connectors = new Connectors();
    try {
      return await use((await connectors.database(connectionFromUrl(rig.url))).staging);
    } finally {
      await connectors.close();
    }
  }

  test.each(
    targetChanges.flatMap((change) =>
      (change.direct ? DIRECT_MOMENTS : STAGED_MOMENTS).map((moment) => ({ ...change, ...moment })),
    ),
  )('$mode: $name $moment', async ({ step, resumed, ...change }) => {
    const table = await rig.target(change);
    const run = loadInto(table, change);
    let changed;
    async function apply() {
      await change.apply(rig.url, table);
      changed = await rig.rows(table);
    }
    const hook = resumed ? interruptAt(step) : beforeStep(step, apply);
    let progress = await run.go({ db: rig.url });
    if (resumed) {
      expect(progress).toMatchObject({ resumable: true, error: { message: expect.stringContaining('Interrupted.') } });
      await apply();
      progress = await run.go({ db: rig.url });
    }
    expect(hook.happened).toBe(true);
    if (change.stops) expectRefusal(progress, change.stops);
    else expect(progress.error).toBeUndefined();
    expect([await rig.rows(table), await rig.witness.leftovers()]).toEqual([change.stops ? changed : change.after, []]);
    await change.check?.(rig.url, table);
  });

  test.each(unrulyTargets)('$mode: $name', async (target) => {
    const table = await rig.target(target);
    await target.prepare?.(rig.url, table);
    const progress = await loadInto(table, target).go({ db: rig.url });
    if (target.stops) expectRefusal(progress, target.stops);
    else expect(progress.error).toBeUndefined();
    if (target.unproved)
      expect(progress.nodes.load).toMatchObject({ unproved: expect.stringMatching(target.unproved) });
    expect(await rig.rows(table)).toEqual(target.stops ? target.before : target.after);
    expect(await rig.witness.leftovers()).toEqual([]);
    await target.check?.(rig.url, table);
  });

  test.each(sourceChanges)('a source that $name during the read gives one whole version', async (change) => {
    const before = labelled('old', 1, 40);
    const [source, copy] = [await rig.table(before), await rig.table()];
    let applying;
    const hook = beforeStep(change.at ?? /^read\/1$/, () =>
      Promise.race([(applying = change.apply(rig.url, source)), sleep(LOCK_WAIT_MS)]),
    );
    const progress = await runHere(rig.project, {
      rows: rig.read(source, { partitionColumn: 'id', numPartitions: 2, concurrency: 1 }),
      load: rig.write(copy),
    }).go({ db: rig.url });
    await applying;
    expect([hook.happened, progress.error]).toEqual([true, undefined]);
    expect([before, change.after]).toContainEqual(await rig.rows(copy));
  });

  test('staging is listed, and a load whose staging is dropped neither succeeds nor advises a resume', async () => {
    const before = labelled('old', 1, 20);
    const table = await rig.table(before);
    const run = loadInto(table, { mode: 'overwrite' });
    interruptAt(PUBLISHING);
    expect((await run.go({ db: rig.url })).resumable).toBe(true);

    const signal = AbortSignal.timeout(60_000);
    const left = await rig.witness.leftovers();
    const listed = await withStaging((staging) => staging.list(signal));
    const own = listed.filter(({ path }) => left.includes(path.at(-1) ?? ''));
    expect(new Set(own.map(({ loadId }) => loadId)).size).toBe(1);
    await withStaging(async (staging) => {
      for (const each of [...own, ...own]) await staging.drop(each, signal);
    });
    expect(await rig.witness.leftovers()).toEqual([]);

    expect(await run.go({ db: rig.url })).toMatchObject({ status: 'failed', resumable: false, rowsWritten: 0 });
    expect([await rig.rows(table), await rig.witness.leftovers()]).toEqual([before, []]);
  });
}
