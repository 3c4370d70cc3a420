// Release 0.1.0 did not record what each target had been given. This infers it from what that release did record.
import { withTotals, type NodeProgress, type RunProgress } from './progress';
import type { Published } from './publication';
import { targetsOf, type RunSubject } from './targets';

type Added = 'published' | 'stagedRows';
/** As any release has stored it. */
export type StoredProgress = Omit<RunProgress, Added> & Partial<Pick<RunProgress, Added>>;

const OLD_AFTERMATH =
  / (Nothing was written(, and the run can be resumed)?|The run can be resumed|Part of the run may have reached [^.]*)\.$/;

export function isCurrent(progress: StoredProgress): progress is RunProgress {
  return progress.published !== undefined;
}

/** Without a `subject` only the run's own figures are filled in, which is all that a list shows. */
export function upgradeProgress(stored: StoredProgress, subject?: RunSubject): RunProgress {
  if (isCurrent(stored)) return stored;
  const { status, error, resumable, nodes } = stored;
  const aftermath = OLD_AFTERMATH.exec(error?.message ?? '')?.[0];
  const neverBegan = Object.keys(nodes).length === 0 && !['running', 'interrupted'].includes(status);
  const untouched = neverBegan || aftermath?.includes('Nothing was written') === true;
  const publishedBy = ({ state }: NodeProgress): Published =>
    state === 'done' ? 'all' : untouched || state === 'skipped' || status === 'succeeded' ? 'nothing' : 'unknown';
  // Only a discard made a run that had been resumable cease to be so.
  const discarded = !resumable && status !== 'queued' && /resume/.test(aftermath ?? '');
  const progress: RunProgress = {
    ...stored,
    published: untouched ? 'nothing' : status === 'succeeded' ? 'all' : 'unknown',
    stagedRows: 0,
    ...(discarded && { discarded }),
    ...(error && aftermath && { ending: { cause: error.message.slice(0, -aftermath.length) } }),
  };
  if (!subject) return progress;
  const targets = targetsOf(subject).flatMap(({ node: id, name }): [string, NodeProgress][] => {
    const node = nodes[id];
    if (!node) return [];
    const published = publishedBy(node);
    const publishedRows = published === 'all' ? node.rows : 0;
    return [[id, { ...node, target: name, published, publishedRows, stagedRows: 0 }]];
  });
  if (targets.length === 0) return progress;
  return withTotals({ ...progress, nodes: { ...nodes, ...Object.fromEntries(targets) } });
}
