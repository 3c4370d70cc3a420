import { mkdirSync } from 'node:fs';
import { messageOf } from '@/lib/errors';
import { homePath } from '@/server/home';
import { log } from '@/server/log';
import { expireReplaced } from '@/server/replaced-files';
import { claim, isOwned } from '@/server/runs/owner';
import { queueEvents } from '@/server/runs/queue';
import { Dispatcher } from './dispatcher';
import { expireRuns } from './expire';
import { deliverDue } from './webhooks';

const SECOND = 1000;

export interface Scheduler {
  /** Waits for the dispatcher's pass that is under way. Runs are processes of their own, and carry on. */
  stop(): Promise<void>;
}

/** Of the servers on one home, one leads: it alone fires schedules and starts runs. When it ends, another takes over. */
export function startScheduler(): Scheduler {
  const dispatcher = new Dispatcher(Number(process.env.MILLRACE_CONCURRENCY || 4));
  const keepDays = Number(process.env.MILLRACE_KEEP_DAYS || 30);
  const folder = homePath('scheduler');
  mkdirSync(folder, { recursive: true });
  let leads = false;

  const dispatching = repeat(SECOND / 2, async () => {
    if (!leads && isOwned(folder)) return;
    if (!leads) claim(folder, process.pid);
    leads = true;
    await dispatcher.pass(Date.now());
  });
  const others = [
    repeat(SECOND, async () => leads && deliverDue(Date.now())),
    repeat(3600 * SECOND, async () => leads && expireRuns(Date.now(), keepDays)),
    repeat(3600 * SECOND, async () => {
      for (const failure of await expireReplaced(Date.now())) log.warn(failure);
    }),
  ];
  queueEvents.on('change', dispatching.now);
  return {
    async stop() {
      queueEvents.off('change', dispatching.now);
      for (const other of others) void other.stop();
      await dispatching.stop();
    },
  };
}

/** Does the work at once, and again after each pause or call of `now`, never twice at a time. */
function repeat(pause: number, work: () => Promise<unknown>) {
  let state: 'idle' | 'asked' | 'stopped' = 'idle';
  let last = Promise.resolve();
  function now(): void {
    if (state !== 'idle') return;
    state = 'asked';
    last = last.then(async () => {
      if (state === 'stopped') return;
      state = 'idle';
      await work().catch((error: unknown) => log.error(`The scheduler met an error: ${messageOf(error)}`));
    });
  }
  const timer = setInterval(now, pause);
  now();
  return {
    now,
    stop(): Promise<void> {
      state = 'stopped';
      clearInterval(timer);
      return last;
    },
  };
}
