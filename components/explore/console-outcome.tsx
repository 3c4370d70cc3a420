import { Code } from '@mantine/core';
import { IconCircleCheck, IconPlayerStop, IconTerminal2 } from '@tabler/icons-react';
import { EmptyState } from '@/components/feedback/empty-state';
import { ErrorState } from '@/components/feedback/error-state';
import { LoadingRows } from '@/components/feedback/loading-rows';
import { DataGrid } from '@/components/preview/data-grid';
import { PreviewPanel } from '@/components/preview/preview-panel';
import { messageOf } from '@/lib/errors';
import { formatDuration } from '@/lib/format';
import type { Outcome } from './use-console';

/** The planner's advice is for the editor. */
const ADVICE = ['belong in a Command node', 'go to one database: choose "Native SQL on" it above'] as const;

export function ConsoleOutcome({ outcome }: { outcome: Outcome }) {
  switch (outcome.kind) {
    case 'none':
      return (
        <EmptyState icon={IconTerminal2} title="Query and join anything in the catalog">
          Name a table as <Code>connection.database.table</Code> and a file as <Code>'sample/orders.csv'</Code>. Click
          one to see its rows, or drag it into the query.
        </EmptyState>
      );
    case 'waiting':
      return <LoadingRows />;
    case 'cancelled':
      return (
        <EmptyState icon={IconPlayerStop} title="Cancelled">
          {outcome.native && 'The database may have carried the statement out all the same.'}
        </EmptyState>
      );
    case 'failed':
      return <ErrorState error={messageOf(outcome.error).replace(...ADVICE)} />;
    case 'pipeline':
      return <PreviewPanel document={outcome.document} parameters={{}} node={outcome.node} allRows />;
    case 'native':
      return outcome.result.columns.length > 0 ? (
        <DataGrid label="Rows" {...outcome.result} />
      ) : (
        <EmptyState icon={IconCircleCheck} title="The statement has run">
          It took {formatDuration(outcome.milliseconds)} and returned no rows.
        </EmptyState>
      );
  }
}
