import type { UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { messageOf } from '@/lib/errors';
import { ErrorState } from './error-state';
import { LoadingRows } from './loading-rows';

/** Shows a query's data once it is there, and until then that it is loading or has failed. */
export function QueryResult<Data>({
  query,
  explain = messageOf,
  children,
}: {
  query: UseQueryResult<Data>;
  explain?(error: Error): string;
  children(data: Data): ReactNode;
}) {
  return (
    <>
      {query.error && <ErrorState error={explain(query.error)} onRetry={query.refetch} />}
      {query.data === undefined ? !query.error && <LoadingRows /> : children(query.data)}
    </>
  );
}
