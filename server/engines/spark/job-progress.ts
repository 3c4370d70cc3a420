import type { Run } from '@/server/engines/run';
import type { Plan } from '@/server/plan/plan';
import type { Job, JobStep } from './job/compile-job';
import type { JobEvent } from './submit';

/** Shows Spark's tasks on the nodes that they work for. Spark fuses nodes, so those share one count of tasks. */
export class JobProgress {
  /** By sink: the rows that the job has counted. */
  readonly rows = new Map<string, number>();
  private readonly finished = new Set<string>();
  private hasWarned = false;

  constructor(
    private readonly run: Run,
    private readonly steps: Plan['steps'],
    private readonly job: Job,
  ) {}

  /** The node, and those before it that Spark has not yet worked out. */
  underWay(node: string): JobStep[] {
    const found = new Set([node]);
    for (const id of found) for (const { from } of this.steps.get(id)?.inputs ?? []) found.add(from.node);
    return this.job.steps.filter((step) => found.has(step.node) && !this.finished.has(step.node));
  }

  take(told: JobEvent): void {
    const { tracker, log } = this.run;
    if (told.event === 'ready') {
      if (told.ui && /^https?:\/\//.test(told.ui)) tracker.sparkUi = told.ui;
      return log({ level: 'info', message: `Spark ${told.version} has started.` });
    }
    if (told.event === 'starved') {
      if (!this.hasWarned)
        log({
          level: 'warning',
          message: 'Spark is waiting for an executor. The cluster may be full, or have no workers.',
        });
      this.hasWarned = true;
      return;
    }
    const acts = this.job.steps.some(({ node, acts }) => node === told.node && acts);
    for (const { node } of acts ? this.underWay(told.node) : []) {
      if (tracker.stateOf(node) === 'done') continue;
      const isSink = this.steps.get(node)?.kind === 'sink';
      tracker.start(node);
      tracker.update(node, { uncounted: true });
      if (told.event === 'tasks')
        tracker.update(node, { tasks: { done: told.done, total: told.total }, fraction: told.done / told.total });
      if (told.event !== 'finished') continue;
      this.finished.add(node);
      tracker.update(node, { tasks: undefined, ...(isSink && { uncounted: undefined, fraction: undefined }) });
      if (!isSink) tracker.finish(node);
    }
    if (told.event === 'finished' && told.rows !== null) this.rows.set(told.node, told.rows);
  }
}
