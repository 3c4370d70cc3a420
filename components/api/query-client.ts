import { QueryClient } from '@tanstack/react-query';

/** The first part of a query's key. */
export type Topic =
  'pipelines' | 'versions' | 'connections' | 'runs' | 'files' | 'workbench' | 'schedules' | 'settings' | 'session';

/** Queries only ever run in the browser, so the server's copy of this stays empty. */
export const queryClient = new QueryClient({
  // The server is usually on this machine, where being offline makes no difference.
  defaultOptions: { queries: { retry: false, networkMode: 'always' }, mutations: { networkMode: 'always' } },
});

export function refresh(...topics: Topic[]): void {
  for (const topic of topics) void queryClient.invalidateQueries({ queryKey: [topic] });
}
