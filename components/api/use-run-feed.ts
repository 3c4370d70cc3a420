import { useCallback, useSyncExternalStore } from 'react';
import type { RunProgress } from '@/lib/runs/progress';
import { EMPTY_FEED, runFeedOf, subscribeToRun, type RunFeed } from './run-feed';

/** A run's progress and log, live. It carries on by itself after the server restarts. */
export function useRunFeed(id: string | undefined): RunFeed {
  const subscribe = useCallback((listener: () => void) => (id ? subscribeToRun(id, listener) : () => {}), [id]);
  return useSyncExternalStore(
    subscribe,
    () => (id ? runFeedOf(id) : EMPTY_FEED),
    () => EMPTY_FEED,
  );
}

export function useRunProgress(id: string | undefined): RunProgress | undefined {
  return useRunFeed(id).progress;
}
