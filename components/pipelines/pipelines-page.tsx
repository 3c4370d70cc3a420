'use client';

import { Button, TextInput } from '@mantine/core';
import { IconPlus, IconRoute, IconSearch } from '@tabler/icons-react';
import { useState } from 'react';
import { usePipelines } from '@/components/api/use-pipelines';
import { EmptyState } from '@/components/feedback/empty-state';
import { QueryResult } from '@/components/feedback/query-result';
import { ListTable, Page, Panel, type Heading } from '@/components/page/page';
import { Needs } from '@/components/session/session';
import type { PipelineSummary } from '@/lib/api/pipelines';
import { emptyDocument } from '@/lib/pipeline/document';
import { ImportButton } from './import-button';
import { NameDialog } from './name-dialog';
import { PipelineRow } from './pipeline-row';
import { useOpenNewPipeline } from './use-open-new-pipeline';

const HEADINGS: Heading[] = [
  { title: 'Name' },
  { title: 'Nodes', width: 76, numeric: true },
  { title: 'Published', width: 160 },
  { title: 'Last run', width: 250 },
  { title: 'Edited', width: 160 },
  { width: 56 },
];
const PAGE = 100;

export function PipelinesPage() {
  const pipelines = usePipelines();
  const open = useOpenNewPipeline();
  const [search, setSearch] = useState('');
  const [limit, setLimit] = useState(PAGE);
  const [creating, setCreating] = useState(false);
  const matches = ({ name, description, connections }: PipelineSummary) =>
    [name, description, ...connections].join('\n').toLowerCase().includes(search.trim().toLowerCase());
  const found = pipelines.data?.filter(matches) ?? [];

  return (
    <Page
      title="Pipelines"
      description="Read, shape and load data. Drafts save themselves."
      actions={
        <>
          <TextInput
            type="search"
            size="xs"
            w={220}
            aria-label="Search pipelines"
            placeholder="Search"
            leftSection={<IconSearch size={14} />}
            value={search}
            onChange={(event) => setSearch(event.currentTarget.value)}
          />
          <Needs role="editor">
            <ImportButton />
            <Button leftSection={<IconPlus size={16} />} onClick={() => setCreating(true)}>
              New pipeline
            </Button>
          </Needs>
        </>
      }
    >
      <Panel>
        <QueryResult query={pipelines}>
          {(all) =>
            found.length > 0 ? (
              <ListTable label="Pipelines" headings={HEADINGS}>
                {found.slice(0, limit).map((pipeline) => (
                  <PipelineRow key={pipeline.id} pipeline={pipeline} />
                ))}
              </ListTable>
            ) : all.length > 0 ? (
              <EmptyState icon={IconSearch} title="No pipeline matches">
                The search looks at names, descriptions and connections.
              </EmptyState>
            ) : (
              <EmptyState
                icon={IconRoute}
                title="No pipelines yet"
                action={<Button onClick={() => setCreating(true)}>Create a pipeline</Button>}
              >
                A pipeline reads files or tables, shapes the rows, and writes them somewhere.
              </EmptyState>
            )
          }
        </QueryResult>
      </Panel>
      {found.length > limit && (
        <Button variant="default" mx="auto" onClick={() => setLimit(limit + PAGE)}>
          Show more
        </Button>
      )}
      {creating && (
        <NameDialog
          title="New pipeline"
          verb="Create"
          initial="Untitled pipeline"
          onSubmit={(name) => open(emptyDocument(name))}
          onClose={() => setCreating(false)}
        />
      )}
    </Page>
  );
}
