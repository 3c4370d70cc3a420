import { useEffect, useMemo } from 'react';
import { useRunProgress } from '@/components/api/use-run-feed';
import { useRun } from '@/components/api/use-runs';
import { unchangedNodes } from '@/lib/edit/unchanged-nodes';
import type { RunProgress } from '@/lib/runs/progress';
import { useEditorStore } from './editor-store';
import { useLogic } from './use-analysis';

/** Follows a run, and keeps the store's progress in step with it. */
export function useLiveRun(id: string | undefined): RunProgress | undefined {
  const store = useEditorStore();
  const document = useLogic();
  const recorded = useRun(id).data;
  const run = useRunProgress(id) ?? recorded;
  const ran = recorded?.document;
  const unchanged = useMemo(() => ran && unchangedNodes(document, ran), [document, ran]);

  useEffect(() => {
    const running = run?.status === 'running';
    const shown = Object.entries(run?.nodes ?? {}).filter(
      ([node, { state }]) => running || (unchanged?.has(node) && state !== 'waiting'),
    );
    const error = run?.status === 'failed' ? run.error : undefined;
    const stands = error && unchanged?.has(error.node ?? '');
    store.setState({ progress: new Map(shown), runError: stands ? error : undefined });
  }, [store, run, unchanged]);
  return run;
}
