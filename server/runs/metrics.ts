import { collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import { RUN_STATUSES } from '@/lib/runs/progress';
import { countRunsByStatus } from '@/server/store/runs';
import { dueSchedules, listSchedules } from '@/server/store/schedules';

let registry: Registry | undefined;

function createRegistry(): Registry {
  const register = new Registry();
  const registers = [register];
  collectDefaultMetrics({ register });
  new Gauge({
    name: 'millrace_runs',
    help: 'Runs in the history, by status.',
    labelNames: ['status'],
    registers,
    async collect() {
      const counts = await countRunsByStatus();
      for (const status of RUN_STATUSES) this.set({ status }, counts.get(status) ?? 0);
    },
  });
  new Gauge({
    name: 'millrace_schedules',
    help: 'Schedules, by state. A failing one had its last run fail for good.',
    labelNames: ['state'],
    registers,
    async collect() {
      const states = (await listSchedules()).map(({ paused, failing }) =>
        paused ? 'paused' : failing ? 'failing' : 'active',
      );
      for (const state of ['active', 'failing', 'paused'])
        this.set({ state }, states.filter((each) => each === state).length);
    },
  });
  new Gauge({
    name: 'millrace_schedule_delay_seconds',
    help: 'How long the most overdue tick has been waiting to fire.',
    registers,
    async collect() {
      const now = Date.now();
      this.set((await dueSchedules(now)).reduce((most, { nextAt = now }) => Math.max(most, now - nextAt), 0) / 1000);
    },
  });
  return register;
}

/** In Prometheus's text format. */
export async function readMetrics(): Promise<{ text: string; contentType: string }> {
  registry ??= createRegistry();
  return { text: await registry.metrics(), contentType: registry.contentType };
}
