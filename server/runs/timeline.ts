import type { TimelineSpan } from '@/lib/api/runs';
import type { Partition } from '@/server/connectors/source';
import { readJournal } from '@/server/engines/journal';
import { journalPath } from './run-folder';

const STEP = /^\d+\/([^/]+)\/(read|store|cut|send|publish|command)(?:\/([^/]+))?$/;

/** When each partition was read and each chunk cut and sent, from the run's journal. Empty once that has expired. */
export function readTimeline(id: string): TimelineSpan[] {
  const steps = readJournal(journalPath(id));
  return [...steps].flatMap(([name, { begunAt, doneAt, result }]): TimelineSpan[] => {
    const [, node, step, piece = ''] = STEP.exec(name) ?? [];
    if (node === undefined || begunAt === undefined) return [];
    const span = { node: decodeURIComponent(node), startedAt: begunAt, finishedAt: doneAt };
    if (step === 'send') return [{ ...span, kind: 'send', label: `Chunk ${piece}` }];
    if (step === 'publish' || step === 'command')
      return [{ ...span, kind: step, label: step === 'publish' ? 'Publish' : 'Statement' }];
    if (step !== 'read') return [{ ...span, kind: 'compute', label: step === 'cut' ? `Batch ${piece}` : 'All rows' }];
    const partitions = steps.get(name.replace(/read\/\d+$/, 'split'))?.result as Partition[] | undefined;
    const rows = typeof result === 'number' ? result : undefined;
    return [{ ...span, kind: 'read', label: partitions?.[Number(piece)]?.label ?? piece, rows }];
  });
}
