import type { NodeProgress, NodeState } from '@/lib/runs/progress';

/** Counts what each node has done. Counts are kept by unit of work, so that a retry or a replay cannot add twice. */
export class Tracker {
  sparkUi?: string;
  private readonly nodes = new Map<string, NodeProgress>();
  private readonly units = new Map<string, Map<string, number>>();

  constructor(ids: string[]) {
    this.reset(ids);
  }

  reset(ids: string[]): void {
    this.restore(Object.fromEntries(ids.map((id) => [id, { state: 'waiting', rows: 0 }])));
  }

  restore(nodes: Record<string, NodeProgress>): void {
    for (const [id, node] of Object.entries(nodes)) {
      this.nodes.set(id, { ...node });
      this.units.set(id, new Map());
    }
  }

  update(id: string, change: Partial<NodeProgress>): void {
    Object.assign(this.nodes.get(id) ?? {}, change);
  }

  stateOf(id: string): NodeState | undefined {
    return this.nodes.get(id)?.state;
  }

  start(id: string): void {
    if (this.stateOf(id) === 'waiting') this.update(id, { state: 'running', startedAt: Date.now() });
  }

  finish(id: string): void {
    this.start(id);
    if (this.stateOf(id) !== 'done') this.update(id, { state: 'done', finishedAt: Date.now(), fraction: 1 });
  }

  /** The rows of one partition, batch or chunk so far. */
  count(id: string, unit: string, rows: number): void {
    const [node, units] = [this.nodes.get(id), this.units.get(id)];
    if (!node || !units) return;
    node.rows += rows - (units.get(unit) ?? 0);
    units.set(unit, rows);
  }

  snapshot(ids: Iterable<string> = this.nodes.keys()): Record<string, NodeProgress> {
    return Object.fromEntries(
      [...ids].flatMap((id) => {
        const node = this.nodes.get(id);
        return node ? [[id, withRates(node)]] : [];
      }),
    );
  }
}

function withRates(node: NodeProgress): NodeProgress {
  const seconds = node.startedAt ? ((node.finishedAt ?? Date.now()) - node.startedAt) / 1000 : 0;
  const { fraction = 0 } = node;
  // Before this much is done, an estimate says more about start-up than about the work.
  const canTell = node.state === 'running' && fraction >= 0.02 && fraction < 1 && seconds >= 0.5;
  return {
    ...node,
    rowsPerSecond: seconds > 0 && node.rows > 0 ? Math.round(node.rows / seconds) : undefined,
    secondsLeft: canTell ? Math.ceil((seconds * (1 - fraction)) / fraction) : undefined,
  };
}
