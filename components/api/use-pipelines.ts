import { useQuery } from '@tanstack/react-query';
import type { PipelineSummary, StoredPipeline, VersionSummary } from '@/lib/api/pipelines';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { requestJson } from './request-json';
import { pollInterval } from './use-runs';

const urlOf = (id: string) => `/api/pipelines/${encodeURIComponent(id)}`;

export function usePipelines() {
  return useQuery({
    queryKey: ['pipelines'],
    queryFn: ({ signal }) => requestJson<PipelineSummary[]>('/api/pipelines', { signal }),
    refetchInterval: ({ state }) => pollInterval(state.data?.map(({ lastRun }) => lastRun)),
  });
}

/** The pipeline as it is when the component mounts. From then on the editor holds the draft. */
export function usePipeline(id: string) {
  return useQuery({
    queryKey: ['opened pipeline', id],
    queryFn: ({ signal }) => requestJson<StoredPipeline>(urlOf(id), { signal }),
    staleTime: Infinity,
    gcTime: 0,
  });
}

/** The pipeline as it is stored now, once there is an id. */
export function useCurrentPipeline(id: string): StoredPipeline | undefined {
  return useQuery({
    queryKey: ['pipelines', id],
    queryFn: ({ signal }) => requestJson<StoredPipeline>(urlOf(id), { signal }),
    enabled: id !== '',
    gcTime: 0,
  }).data;
}

export function useVersions(id: string) {
  return useQuery({
    queryKey: ['versions', id],
    queryFn: ({ signal }) => requestJson<VersionSummary[]>(`${urlOf(id)}/versions`, { signal }),
  });
}

export function useVersion(id: string, number: number | undefined) {
  return useQuery({
    queryKey: ['version', id, number],
    queryFn: ({ signal }) => requestJson<PipelineDocument>(`${urlOf(id)}/versions/${number}`, { signal }),
    enabled: number !== undefined,
    staleTime: Infinity,
  });
}
