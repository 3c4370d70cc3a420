import { keepPreviousData, useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Operation, OperationInput, OperationResults } from '@/lib/workbench/operations';
import { queryClient } from './query-client';
import { requestJson } from './request-json';

export function callWorkbench<Name extends Operation>(
  operation: Name,
  input: OperationInput<Name>,
  signal?: AbortSignal,
): Promise<OperationResults[Name]> {
  return requestJson(`/api/workbench/${operation}`, { body: input, signal });
}

const FRESH_MILLISECONDS = 30_000;

/** Asks the workbench, unless the same was asked a moment ago, here or by `useWorkbench`. */
export function fetchWorkbench<Name extends Operation>(
  operation: Name,
  input: OperationInput<Name>,
): Promise<OperationResults[Name]> {
  return queryClient.fetchQuery({
    queryKey: ['workbench', operation, JSON.stringify(input)],
    queryFn: () => callWorkbench(operation, input),
    staleTime: FRESH_MILLISECONDS,
  });
}

interface Options {
  /** Keeps the last result on show while the next is fetched. */
  keepPrevious?: boolean;
  staleTime?: number;
  /** Stands for the input, where parts of that make no difference to the result. */
  key?: string;
}

/** Asks the workbench, unless `input` is undefined. A question that nobody waits for any more is aborted. */
export function useWorkbench<Name extends Operation>(
  operation: Name,
  input: OperationInput<Name> | undefined,
  { keepPrevious, staleTime = FRESH_MILLISECONDS, key }: Options = {},
): UseQueryResult<OperationResults[Name]> {
  const query = useQuery<unknown>({
    queryKey: ['workbench', operation, input && (key ?? JSON.stringify(input))],
    queryFn: ({ signal }) => callWorkbench(operation, input as OperationInput<Name>, signal),
    enabled: input !== undefined,
    placeholderData: keepPrevious ? keepPreviousData : undefined,
    staleTime,
    gcTime: 60_000,
    refetchOnWindowFocus: false,
  });
  return query as UseQueryResult<OperationResults[Name]>;
}
