import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { Paged } from '@/lib/api/paging';
import type { RunDetail, RunFilter, RunSummary } from '@/lib/api/runs';
import { isActive } from '@/lib/runs/progress';
import { requestJson } from './request-json';

/** How often a list is fetched again: quickly while something in it moves. */
export function pollInterval(runs: (RunSummary | undefined)[] = []): number {
  return runs.some((run) => isActive(run?.status)) ? 1000 : 10_000;
}

export function useRuns(filter: Partial<RunFilter>) {
  const given = Object.entries(filter).filter(([, value]) => value !== undefined);
  const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return useQuery({
    queryKey: ['runs', 'list', search],
    queryFn: ({ signal }) => requestJson<Paged<RunSummary>>(`/api/runs?${search}`, { signal }),
    placeholderData: keepPreviousData,
    refetchInterval: ({ state }) => pollInterval(state.data?.items),
  });
}

export function useLatestRun(pipelineId: string): RunSummary | undefined {
  return useRuns({ pipelineId, size: 1 }).data?.items.find((run) => run.pipelineId === pipelineId);
}

export function useRun(id: string | undefined) {
  return useQuery({
    queryKey: ['runs', 'one', id],
    queryFn: ({ signal }) => requestJson<RunDetail>(`/api/runs/${encodeURIComponent(id ?? '')}`, { signal }),
    enabled: id !== undefined,
  });
}
