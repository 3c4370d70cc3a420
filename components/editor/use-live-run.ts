import { usePrevious } from '@mantine/hooks';
import { useEffect, useMemo } from 'react';
import { useRunProgress } from '@/components/api/use-run-feed';
import { useRun } from '@/components/api/use-runs';
import { unchangedNodes } from '@/lib/edit/unchanged-nodes';
import type { Problem } from '@/lib/errors';
import { isActive, type RunProgress } from '@/lib/runs/progress';
import { useEditorStore } from './editor-store';
import { useLogic } from './use-analysis';

/** Follows a run, and keeps the store's progress in step with it. */
export function useLiveRun(id: string | undefined): (RunProgress & { retryAt?: number }) | undefined {
  const store = useEditorStore();
  const document = useLogic();
  const recorded = useRun(id).data;
  const run = useRunProgress(id) ?? recorded;
  const ran = recorded?.document;
  const unchanged = useMemo(() => ran && unchangedNodes(document, ran), [document, ran]);

  useEffect(() => {
    const running = isActive(run?.status);
    const shown = Object.entries(run?.nodes ?? {}).filter(
      ([node, { state }]) => running || (unchanged?.has(node) && state !== 'waiting'),
    );
    const error = run?.status === 'failed' ? run.error : undefined;
    const blamed = error?.node === undefined ? Object.keys(document.nodes) : [error.node];
    const stands = error && blamed.every((node) => unchanged?.has(node));
    const runError: Problem | undefined = stands
      ? { node: error.node, severity: 'error', message: `The latest run failed. ${error.message}` }
      : undefined;
    store.setState({ progress: new Map(shown), runError });
  }, [store, run, unchanged, document]);

  const status = run?.status;
  const before = usePrevious(status);
  useEffect(() => {
    if (isActive(before) && status === 'failed') store.setState({ dock: 'problems' });
  }, [store, before, status]);
  return run && { ...run, retryAt: recorded?.retryAt };
}
