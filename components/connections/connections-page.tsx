'use client';

import { Button } from '@mantine/core';
import { IconPlugConnected, IconPlus } from '@tabler/icons-react';
import { useState } from 'react';
import { useConnections } from '@/components/api/use-connections';
import { usePipelines } from '@/components/api/use-pipelines';
import { EmptyState } from '@/components/feedback/empty-state';
import { QueryResult } from '@/components/feedback/query-result';
import { ListTable, Page, Panel, type Heading } from '@/components/page/page';
import type { ConnectionSummary } from '@/lib/api/connections';
import { ConnectionDialog } from './connection-dialog';
import { ConnectionRow } from './connection-row';
import { StagingDialog } from './staging-dialog';

const HEADINGS: Heading[] = [
  { title: 'Name' },
  { title: 'Kind', width: 140 },
  { title: 'Used by', width: 130 },
  { title: 'Test' },
  { width: 56 },
];

export function ConnectionsPage() {
  const connections = useConnections();
  const pipelines = usePipelines().data ?? [];
  const [dialog, setDialog] = useState<{ saved?: ConnectionSummary }>();
  const [stagingOf, setStagingOf] = useState<string>();
  const usersOf = (name = '') =>
    pipelines.filter((pipeline) => pipeline.connections.includes(name)).map((pipeline) => pipeline.name);

  return (
    <Page
      title="Connections"
      description="The databases that pipelines read and write. Secrets are encrypted, and never come back to a browser."
      actions={
        <Button leftSection={<IconPlus size={16} />} onClick={() => setDialog({})}>
          New connection
        </Button>
      }
    >
      <Panel>
        <QueryResult query={connections}>
          {(all) =>
            all.length > 0 ? (
              <ListTable label="Connections" headings={HEADINGS}>
                {all.map((saved) => (
                  // An edit makes the last test's result meaningless.
                  <ConnectionRow
                    key={JSON.stringify(saved)}
                    connection={saved}
                    usedBy={usersOf(saved.name)}
                    onEdit={() => setDialog({ saved })}
                    onShowStaging={() => setStagingOf(saved.name)}
                  />
                ))}
              </ListTable>
            ) : (
              <EmptyState
                icon={IconPlugConnected}
                title="No connections yet"
                action={<Button onClick={() => setDialog({})}>Add a connection</Button>}
              >
                Paste a database's URL or fill in its address. Pipelines that only use files need none.
              </EmptyState>
            )
          }
        </QueryResult>
      </Panel>
      {dialog && (
        <ConnectionDialog
          saved={dialog.saved}
          usedBy={usersOf(dialog.saved?.name)}
          onClose={() => setDialog(undefined)}
        />
      )}
      {stagingOf !== undefined && <StagingDialog connection={stagingOf} onClose={() => setStagingOf(undefined)} />}
    </Page>
  );
}
