// One event stream for each run that is on screen, shared by all that show it.
import type { RunEvent } from '@/lib/api/runs';
import { isActive, type LogEntry, type RunProgress } from '@/lib/runs/progress';
import { refresh } from './query-client';

export interface RunFeed {
  progress?: RunProgress;
  log: LogEntry[];
  /** The stream has broken, and is being tried again. */
  reconnecting: boolean;
}

interface Subscription {
  feed: RunFeed;
  offset: number;
  listeners: Set<() => void>;
  close(): void;
}

const RETRY_MILLISECONDS = 1000;
const subscriptions = new Map<string, Subscription>();
export const EMPTY_FEED: RunFeed = { log: [], reconnecting: false };

export function runFeedOf(id: string): RunFeed {
  return subscriptions.get(id)?.feed ?? EMPTY_FEED;
}

export function subscribeToRun(id: string, listener: () => void): () => void {
  const subscription = subscriptions.get(id) ?? { feed: EMPTY_FEED, offset: 0, listeners: new Set(), close() {} };
  if (subscription.listeners.size === 0) open(id, subscription);
  subscriptions.set(id, subscription);
  subscription.listeners.add(listener);
  document.addEventListener('visibilitychange', reopenRunFeeds);
  return () => {
    subscription.listeners.delete(listener);
    if (subscription.listeners.size > 0) return;
    subscription.close();
    subscriptions.delete(id);
  };
}

/** A stream ends with its run, so it has to be opened again when the run may have been resumed. */
export function reopenRunFeeds(): void {
  subscriptions.forEach((subscription, id) => open(id, subscription));
}

function open(id: string, subscription: Subscription): void {
  subscription.close();
  // A browser allows six connections to a server, over all its tabs.
  if (document.hidden) return;
  const source = new EventSource(`/api/runs/${encodeURIComponent(id)}/events?offset=${subscription.offset}`);
  let retry: number | undefined;
  subscription.close = () => {
    source.close();
    clearTimeout(retry);
  };
  const publish = (change: Partial<RunFeed>) => {
    subscription.feed = { ...subscription.feed, ...change };
    subscription.listeners.forEach((listener) => listener());
  };
  source.onmessage = ({ data }) => {
    const { progress, entries, offset }: RunEvent = JSON.parse(data);
    const { log, progress: before } = subscription.feed;
    subscription.offset = offset;
    publish({ progress, log: entries.length > 0 ? [...log, ...entries] : log, reconnecting: false });
    // The time of a retry is stored with the run, and is no part of its progress.
    if (progress.status === 'queued') refresh('runs');
    if (isActive(progress.status)) return;
    source.close();
    if (before?.status !== progress.status) refresh('runs', 'pipelines', 'files');
    if (isActive(before?.status)) refresh('workbench');
  };
  source.onerror = () => {
    source.close();
    publish({ reconnecting: true });
    retry = window.setTimeout(() => open(id, subscription), RETRY_MILLISECONDS);
  };
}
