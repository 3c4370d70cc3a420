import { countOf, formatCount, formatDuration } from '@/lib/format';
import { declarationOf } from '@/lib/nodes/registry';
import { nodeName, type PipelineDocument } from '@/lib/pipeline/document';
import { withUpstream } from '@/lib/pipeline/graph';
import { isLoading, targetFigures } from '@/lib/runs/target-figures';
import type { NodeProgress, NodeState, RunProgress } from '@/lib/runs/progress';

const MARKS: Record<NodeState, string> = {
  waiting: '·',
  running: '▸',
  publishing: '▸',
  done: '✓',
  failed: '✗',
  stopped: '■',
  skipped: '-',
};
const BAR = 12;
const LONGEST_NAME = 28;

/** Names and values come from files and databases, and must not be able to steer a terminal. */
export function printable(text: string): string {
  return text.replace(/(?![\n\t])\p{Cc}/gu, '\uFFFD');
}

/** A line for each node, in the order in which rows flow. */
export function progressLines(document: PipelineDocument, progress: RunProgress): string[] {
  const rows = withUpstream(document, Object.keys(document.nodes)).flatMap((id) => {
    const node = progress.nodes[id];
    const role = declarationOf(document.nodes[id]?.type ?? '')?.role;
    return node
      ? [{ node, role, name: printable(nodeName(document, id)).replace(/\s/g, ' ').slice(0, LONGEST_NAME) }]
      : [];
  });
  const nameWidth = Math.max(...rows.map(({ name }) => name.length));
  const countWidth = Math.max(...rows.map(({ node }) => formatCount(node.rows).length));
  return rows.map(({ node, role, name }) => {
    const isIdle = role === 'command' || node.state === 'waiting' || node.state === 'skipped';
    const count = `${formatCount(node.rows).padStart(countWidth)} ${node.rows === 1 ? 'row ' : 'rows'}`;
    const facts = isIdle
      ? [node.state]
      : [
          ...(isLoading(node) ? targetFigures(node) : [node.uncounted ? 'on Spark' : count]),
          ...details(node, role === 'sink' ? 'chunks' : 'partitions'),
        ];
    return `${MARKS[node.state]} ${name.padEnd(nameWidth)}  ${facts.join('  ')}`.trimEnd();
  });
}

function details(node: NodeProgress, pieces: string): string[] {
  const filled = Math.round((node.fraction ?? 0) * BAR);
  const isRunning = node.state === 'running';
  return [
    isRunning && node.fraction !== undefined && '█'.repeat(filled) + '░'.repeat(BAR - filled),
    node.state === 'publishing' && 'publishing',
    node.partitions && node.partitions.total > 1 && `${node.partitions.done}/${node.partitions.total} ${pieces}`,
    node.tasks && `${node.tasks.done}/${node.tasks.total} tasks`,
    node.rejectedRows !== undefined && `${countOf(node.rejectedRows, 'row')} rejected`,
    isRunning && node.rowsPerSecond !== undefined && `${formatCount(node.rowsPerSecond)} rows/s`,
    node.secondsLeft !== undefined && `${formatDuration(node.secondsLeft * 1000)} left`,
    node.state === 'done' && node.guarantee,
  ].filter((detail) => typeof detail === 'string');
}

/** Lines that are redrawn in place at the foot of a terminal. Anywhere else nothing is drawn. */
export class LiveLines {
  private drawn = 0;

  constructor(private readonly terminal: NodeJS.WriteStream) {}

  draw(lines: string[]): void {
    if (!this.terminal.isTTY) return;
    // A line that wraps, or one that scrolls off the top, could not be erased again.
    const fitted = lines
      .slice(-((this.terminal.rows || 24) - 1))
      .map((line) => `${line.slice(0, (this.terminal.columns || 80) - 1)}\n`);
    this.terminal.write((this.drawn > 0 ? `\x1b[${this.drawn}A\x1b[J` : '') + fitted.join(''));
    this.drawn = fitted.length;
  }

  /** A line that stays. */
  print(line: string): void {
    this.draw([]);
    this.terminal.write(`${printable(line)}\n`);
  }
}
