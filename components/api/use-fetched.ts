import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { Topic } from './query-client';
import { requestJson } from './request-json';

/** A route's answer, fetched again when an action affects its topic, and every so many milliseconds if asked. */
export function useFetched<Result>(topic: Topic, url: string, every?: number) {
  return useQuery({
    queryKey: [topic, url],
    queryFn: ({ signal }) => requestJson<Result>(url, { signal }),
    placeholderData: keepPreviousData,
    refetchInterval: every,
  });
}
