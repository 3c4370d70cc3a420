import { expect, test } from 'vitest';
import { FAULTS } from '@/e2e/support/fault-proxy';
import { killAt } from '@/e2e/support/kill-at';
import { runHere } from '@/e2e/support/run-here';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { labelled, NEW_NODE, SCENARIOS, type Rig } from './rig';
import type { Scenario } from './subject';

const MINUTES = 60_000;
const MOST_KILLS = 80;

/** Whatever dies and wherever, the target ends with each row once, and an atomic load is never seen half done. */
export function testFaults(rig: Rig): void {
  const isWanted = ({ mode }: Scenario) => process.env.MILLRACE_TEST_FULL || rig.subject.faultModes.includes(mode);
  const scenarios = [
    ...SCENARIOS.filter(isWanted).map((each) => ({ ...each, name: each.mode })),
    ...(rig.subject.scenarios ?? []),
  ];

  /** The append reads its rows from the database, in partitions, so that faults strike reads too. */
  async function pipelines(scenario: Scenario) {
    const source = scenario.mode === 'append' && (await rig.table(labelled('new', 11, 50)));
    return (table: string, retries: object = {}): PipelineDocument['nodes'] => ({
      rows: source ? rig.read(source, { partitionColumn: 'id', numPartitions: 2, ...retries }) : NEW_NODE,
      load: rig.write(table, { mode: scenario.mode, ...scenario.settings, ...rig.subject.chunksOf(20), ...retries }),
    });
  }

  /** Gives the load's guarantee. */
  async function undisturbed(nodes: PipelineDocument['nodes'], connections: Record<string, string>) {
    const progress = await runHere(rig.project, nodes).go(connections);
    expect(progress.error).toBeUndefined();
    return progress.nodes.load?.guarantee;
  }

  async function expectWhole(
    table: string,
    { mode, before, after }: Scenario,
    guarantee: string | undefined,
    when: string,
  ) {
    const rows = await rig.rows(table);
    if (guarantee === 'atomic' || mode === 'overwrite') return expect([before, after], when).toContainEqual(rows);
    const ids = (rows ?? []).map((row) => row.join());
    expect(new Set(ids).size, when).toBe(ids.length);
    expect(rows?.length ?? 0, when).toBeGreaterThanOrEqual(before?.length ?? 0);
  }

  test.each(scenarios)(
    '$name survives SIGKILL on either side of every journal step',
    { timeout: 6 * MINUTES },
    async (scenario) => {
      const pipeline = await pipelines(scenario);
      const connections = { db: rig.url };
      const guarantee = await undisturbed(pipeline(await rig.target(scenario)), connections);
      const table = await rig.target(scenario);

      // Each process gets one place further than the last: it dies having announced a step, then having carried it out.
      let kills = 0;
      for (; ; kills++) {
        expect(kills, 'kills without an end').toBeLessThan(MOST_KILLS);
        const { code, stderr } = await rig.project.run(pipeline(table), {
          connections,
          resume: true,
          env: killAt(kills % 2 ? 'before-result' : 'after-intent'),
        });
        if (code === 0) break;
        expect(code, stderr).toBeNull();
        await expectWhole(table, scenario, guarantee, `after kill ${kills + 1}`);
      }
      expect(kills).toBeGreaterThanOrEqual(8);
      expect(await rig.rows(table)).toEqual(scenario.after);
      await scenario.check?.(rig.url, table);
      expect(await rig.witness.leftovers()).toEqual([]);
    },
  );

  test.each(scenarios)(
    '$name survives the loss of every request and every reply',
    { timeout: 6 * MINUTES },
    async (scenario) => {
      const pipeline = await pipelines(scenario);
      const proxied = { db: rig.proxiedUrl };
      rig.proxy.arm();
      const guarantee = await undisturbed(pipeline(await rig.target(scenario)), proxied);
      const exchanges = rig.proxy.exchanges.length;
      const shift = scenarios.indexOf(scenario);
      let struck = 0;

      // Each exchange loses its request once and its reply once. Dropping and cutting, and retrying and resuming, take turns.
      for (let trial = 0; trial < 2 * exchanges; trial++) {
        const exchange = trial >> 1;
        const fault = FAULTS[(trial % 2) + ((exchange + shift) % 2) * 2];
        const retries = (trial + shift) % 3 > 0;
        const when = `${fault} at exchange ${exchange} of ${exchanges}, ${retries ? 'retrying' : 'resuming'}`;
        const table = await rig.target(scenario);
        const nodes = pipeline(table, retries ? {} : { maxRetries: 0 });
        const run = runHere(rig.project, nodes);
        rig.proxy.arm(fault, exchange);
        let progress = await run.go(proxied);
        if (rig.proxy.fired) struck++;
        rig.proxy.arm();
        if (progress.error && !retries) {
          await expectWhole(table, scenario, guarantee, when);
          if (!progress.resumable)
            expect([await rig.rows(table), await rig.witness.leftovers()], when).toEqual([scenario.before, []]);
          progress = await (progress.resumable ? run : runHere(rig.project, nodes)).go(proxied);
        }
        expect(progress.error, when).toBeUndefined();
        expect([await rig.rows(table), await rig.witness.leftovers()], when).toEqual([scenario.after, []]);
        await scenario.check?.(rig.url, table);
        await rig.witness.drop(table);
      }
      expect(struck).toBeGreaterThan(exchanges);
    },
  );

  test('a new run clears away the staging of one that was killed', async () => {
    const table = await rig.table(labelled('old', 1, 10));
    const nodes = { rows: NEW_NODE, load: rig.write(table, { mode: 'overwrite' }) };
    const connections = { db: rig.url };
    expect((await rig.project.run(nodes, { connections, env: killAt('before-result', 'send/') })).code).toBeNull();
    expect(await rig.rows(table)).toEqual(labelled('old', 1, 10));
    expect((await rig.project.run(nodes, { connections })).code).toBe(0);
    expect([await rig.rows(table), await rig.witness.leftovers()]).toEqual([labelled('new', 11, 50), []]);
  });
}
