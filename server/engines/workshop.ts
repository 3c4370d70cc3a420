import { createHash } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import path from 'node:path';
import { placed } from '@/lib/errors';
import { retryPolicyOf } from '@/lib/nodes/database-fields';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import type { NodeContext } from '@/server/connectors/connector';
import type { Steps } from '@/server/connectors/sink';
import { openDuck, type Duck } from '@/server/duckdb/duck';
import { reachableFolders } from '@/server/file-access';
import { connectionOf, Connectors } from '@/server/plan/connectors';
import type { Run } from './run';
import { journaledSteps } from './steps';

/** How long work that is best finished may go on after a cancel. */
const GRACE_MS = { publishing: 3000, cleaningUp: 10_000 };

/** What one attempt at one phase works with: an engine, connections, a part of the journal, and tasks under way. */
export class Workshop {
  readonly connectors = new Connectors();
  readonly prefix: string;
  readonly signal: AbortSignal;
  private readonly tasks = new Set<Promise<unknown>>();
  private graceMs = 0;
  private graceTimer?: NodeJS.Timeout;
  private readonly cancel = () => {
    const abort = () => this.controller.abort(this.run.signal.reason);
    if (this.graceMs === 0) abort();
    else this.graceTimer = setTimeout(abort, this.graceMs);
  };

  private constructor(
    readonly run: Run,
    readonly phase: number,
    readonly duck: Duck,
    private readonly controller: AbortController,
  ) {
    this.prefix = phasePrefix(phase);
    this.signal = controller.signal;
  }

  static async open(run: Run, phase: number, { cleaningUp = false } = {}): Promise<Workshop> {
    const controller = new AbortController();
    // Every request under way listens, and past ten Node would warn of a leak.
    setMaxListeners(Infinity, controller.signal);
    const shared = run.spark ? [run.spark.folder] : [];
    const duck = await openDuck({
      folders: [run.folder, ...shared, ...reachableFolders(run.files)],
      signal: controller.signal,
    });
    const workshop = new Workshop(run, phase, duck, controller);
    workshop.heedCancel(cleaningUp ? GRACE_MS.cleaningUp : 0);
    return workshop;
  }

  heedCancel(graceMs = 0): void {
    this.graceMs = graceMs;
    this.run.signal.addEventListener('abort', this.cancel);
    if (this.run.signal.aborted) this.cancel();
  }

  /** From here on a cancel lets a quick publish finish, which spares the analyst a resume. */
  delayCancel(): void {
    this.signal.throwIfAborted();
    this.heedCancel(GRACE_MS.publishing);
  }

  prefixOf(node: CheckedNode): string {
    return nodePrefix(this.phase, node.id);
  }

  steps(node: CheckedNode, part = ''): Steps {
    const { journal, log } = this.run;
    const warn = (message: string) => log({ level: 'warning', node: node.id, message });
    return journaledSteps({
      journal,
      prefix: this.prefixOf(node) + part,
      policy: retryPolicyOf(node.settings),
      signal: this.signal,
      warn,
    });
  }

  /** For a node's partitions, results and chunks. Deleted when the phase starts over. */
  folderOf(node: CheckedNode): string {
    return path.join(phaseFolder(this.run, this.phase), folderName(node));
  }

  connectorOf(node: CheckedNode) {
    return this.connectors.connector(connectionOf(this.run.connections, node));
  }

  contextOf(node: CheckedNode, options: Pick<NodeContext, 'wantsRejects' | 'certain' | 'pickFiles'>): NodeContext {
    const { folder, files, parameters, tracker } = this.run;
    const scratch = path.join(folder, 'scratch', folderName(node));
    const onProgress = (fraction: number) => {
      tracker.start(node.id);
      tracker.update(node.id, { fraction });
    };
    return { ...options, duck: this.duck, scratch, files, parameters, purpose: 'run', signal: this.signal, onProgress };
  }

  /** Work that goes on beside other work. The first to fail stops all the rest, with its error. */
  task<Result>(node: CheckedNode, work: () => Promise<Result>): Promise<Result> {
    const task = inNode(node, work);
    const settled = task
      .catch((error: unknown) => this.controller.abort(error))
      .finally(() => this.tasks.delete(settled));
    this.tasks.add(settled);
    return task;
  }

  /** Stops what is under way, and gives the error that came first. */
  async fail(error: unknown): Promise<unknown> {
    this.controller.abort(error);
    while (this.tasks.size > 0) await Promise.all(this.tasks);
    return this.signal.reason;
  }

  async close(): Promise<void> {
    clearTimeout(this.graceTimer);
    this.run.signal.removeEventListener('abort', this.cancel);
    await this.connectors.close();
    this.duck.close();
  }
}

export function phasePrefix(phase: number): string {
  return `${phase}/`;
}

export function nodePrefix(phase: number, node: string): string {
  return `${phasePrefix(phase)}${encodeURIComponent(node)}/`;
}

export function phaseFolder(run: Run, phase: number): string {
  return path.join(run.folder, `phase-${phase}`);
}

/** Places any error on the node, unless it has a place already. */
export async function inNode<Result>(node: CheckedNode, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw placed(error, { node: node.id });
  }
}

/** An id can hold anything, so it cannot be a file name. */
function folderName(node: CheckedNode): string {
  return createHash('sha256').update(node.id).digest('hex').slice(0, 16);
}
