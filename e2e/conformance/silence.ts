import { expect, onTestFinished, test, vi } from 'vitest';
import { beforeStep, PUBLISHING } from '@/e2e/support/before-step';
import { runHere } from '@/e2e/support/run-here';
import { labelled, NEW_NODE, type Rig } from './rig';

/** A connection that goes silent, with neither side told, keeps no run waiting. One that did would time the test out. */
export function testSilence(rig: Rig): void {
  const after = labelled('new', 11, 50);
  function silenceAt(step: RegExp) {
    onTestFinished(() => rig.proxy.endSilence());
    rig.proxy.arm();
    beforeStep(step, () => rig.proxy.arm('silence', 0));
  }

  test.each([
    ['read', /^read\//],
    ['send', /^send\//],
    ['publish', PUBLISHING],
  ])('a %s that gets no answer ends within its limits', async (_, step) => {
    const { search = {}, settings } = rig.subject.impatient ?? {};
    const impatient = new URL(rig.proxiedUrl);
    for (const [name, value] of Object.entries(search)) impatient.searchParams.set(name, value);
    const [source, table] = [await rig.table(after), await rig.table(labelled('old', 1, 20))];
    const run = runHere(rig.project, {
      rows: rig.read(source, { ...settings, maxRetries: 2 }),
      load: rig.write(table, { mode: 'overwrite', ...settings, maxRetries: 2 }),
    });
    silenceAt(step);
    let progress = await run.go({ db: impatient.href });
    expect(rig.proxy.fired).toBe(true);
    // Until the server learns that the first attempt is gone, its locks may hold up the others.
    rig.proxy.endSilence();
    if (progress.resumable) progress = await run.go({ db: rig.url });
    expect(progress.error).toBeUndefined();
    expect([await rig.rows(table), await rig.witness.leftovers()]).toEqual([after, []]);
  });

  test('a cancel ends a publish that gets no answer, and the run can be resumed', async () => {
    const table = await rig.table(labelled('old', 1, 20));
    const run = runHere(rig.project, { rows: NEW_NODE, load: rig.write(table, { mode: 'overwrite' }) });
    const cancel = new AbortController();
    silenceAt(PUBLISHING);
    const running = run.go({ db: rig.proxiedUrl }, cancel.signal);
    await vi.waitUntil(() => rig.proxy.fired, 60_000);
    cancel.abort();
    expect(await running).toMatchObject({ status: 'cancelled', resumable: true });
    rig.proxy.endSilence();
    expect((await run.go({ db: rig.url })).error).toBeUndefined();
    expect([await rig.rows(table), await rig.witness.leftovers()]).toEqual([after, []]);
  });
}
