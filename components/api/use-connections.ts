import { useMutation, useQuery } from '@tanstack/react-query';
import type { ConnectionDraft, ConnectionSummary } from '@/lib/api/connections';
import { requestJson } from './request-json';

export function useConnections() {
  return useQuery({
    queryKey: ['connections'],
    queryFn: ({ signal }) => requestJson<ConnectionSummary[]>('/api/connections', { signal }),
    staleTime: 5000,
  });
}

/** Signs in with a draft, and gives the server's name and version. */
export function useConnectionTest() {
  return useMutation({
    mutationFn: (draft: ConnectionDraft) => requestJson<string>('/api/connections/test', { body: draft }),
    gcTime: 0,
  });
}
