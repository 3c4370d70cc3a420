'use client';

import { Button, Select, Table, Text, TextInput } from '@mantine/core';
import { IconHistory } from '@tabler/icons-react';
import Link from 'next/link';
import { useSearchParams } from 'next/navigation';
import { usePipelines } from '@/components/api/use-pipelines';
import { useRuns } from '@/components/api/use-runs';
import { EmptyState } from '@/components/feedback/empty-state';
import { QueryResult } from '@/components/feedback/query-result';
import { ListTable, Page, Panel, type Heading } from '@/components/page/page';
import { Pager } from '@/components/page/pager';
import { RowTitle } from '@/components/page/row-title';
import { fullTime, Time } from '@/components/page/time';
import { runFilter, TRIGGER_LABELS, type RunSummary } from '@/lib/api/runs';
import { formatCount } from '@/lib/format';
import { publishedCount } from '@/lib/runs/target-figures';
import { RunCharts } from './run-charts';
import { RunStatusBadge, STATUS_LOOKS } from './run-status-badge';
import { WorkingTime } from './working-time';

const HEADINGS: Heading[] = [
  { title: 'Status', width: 140 },
  { title: 'Pipeline' },
  { title: 'Version', width: 110 },
  { title: 'Started by', width: 150 },
  { title: 'Started', width: 170 },
  { title: 'Took', width: 120, numeric: true },
  { title: 'Rows written', width: 140, numeric: true },
];

export function RunsPage() {
  const search = useSearchParams();
  const filter = runFilter.safeParse(Object.fromEntries(search)).data ?? runFilter.parse({});
  const runs = useRuns(filter);
  const pipelines = usePipelines().data ?? [];

  function narrow(name: keyof typeof filter, value: string | null) {
    const next = new URLSearchParams(search);
    next.delete('page');
    if (value) next.set(name, value);
    else next.delete(name);
    history.replaceState(null, '', `?${next}`);
  }
  const picker = (name: 'pipelineId' | 'status' | 'trigger', label: string, any: string = name) => ({
    size: 'xs',
    'aria-label': label,
    clearable: true,
    clearButtonProps: { 'aria-label': `Any ${any}` },
    placeholder: `Any ${any}`,
    value: filter[name] ?? null,
    onChange: (value: string | null) => narrow(name, value),
  });

  return (
    <Page
      title="Runs"
      description="Each run keeps its log and the exact pipeline that it ran."
      actions={
        <>
          <Select
            {...picker('pipelineId', 'Pipeline', 'pipeline')}
            w={240}
            searchable
            limit={100}
            data={pipelines.map(({ id, name }) => ({ value: id, label: name }))}
          />
          <Select
            {...picker('status', 'Status')}
            w={140}
            data={Object.entries(STATUS_LOOKS).map(([value, { label }]) => ({ value, label }))}
          />
          <Select
            {...picker('trigger', 'Started by')}
            w={150}
            data={Object.entries(TRIGGER_LABELS).map(([value, label]) => ({ value, label }))}
          />
          <TextInput
            type="date"
            size="xs"
            aria-label="Started before"
            title="Started before"
            defaultValue={filter.until && new Date(filter.until).toLocaleDateString('sv')}
            onChange={({ currentTarget: { value } }) => narrow('until', new Date(`${value}T00:00`).toJSON())}
          />
        </>
      }
    >
      <RunCharts runs={runs.data?.items ?? []} />
      <Panel>
        <QueryResult query={runs}>
          {({ items: runs }) =>
            runs.length > 0 ? (
              <ListTable label="Runs" headings={HEADINGS}>
                {runs.map((run) => (
                  <RunRow key={run.id} run={run} />
                ))}
              </ListTable>
            ) : search.size > 0 ? (
              <EmptyState
                icon={IconHistory}
                title="No runs match"
                action={
                  <Button variant="default" component={Link} href="/runs">
                    Show all runs
                  </Button>
                }
              />
            ) : (
              <EmptyState
                icon={IconHistory}
                title="Nothing has run yet"
                action={
                  <Button component={Link} href="/pipelines">
                    Go to pipelines
                  </Button>
                }
              >
                Open a pipeline and press Run. The examples need no database.
              </EmptyState>
            )
          }
        </QueryResult>
      </Panel>
      <Pager noun="run" total={runs.data?.total} {...filter} onChange={(page) => narrow('page', String(page))} />
    </Page>
  );
}

function RunRow({ run }: { run: RunSummary }) {
  const retry = run.retryAt !== undefined && `It failed, and is tried again on ${fullTime.format(run.retryAt)}.`;
  return (
    <Table.Tr>
      <Table.Td>
        <RunStatusBadge run={run} />
      </Table.Td>
      <Table.Td>
        <RowTitle
          href={`/runs/${run.id}`}
          title={run.pipelineName}
          detail={[retry, run.error?.message].filter(Boolean).join(' ')}
        />
      </Table.Td>
      <Table.Td c="dimmed">{run.version ? `Version ${run.version}` : 'Draft'}</Table.Td>
      <Table.Td c="dimmed">{TRIGGER_LABELS[run.trigger]}</Table.Td>
      <Table.Td c="dimmed">
        <Time at={run.startedAt} />
      </Table.Td>
      <Table.Td ta="right">
        <WorkingTime run={run} />
      </Table.Td>
      <Table.Td ta="right">
        {publishedCount({ ...run, publishedRows: run.rowsWritten })}
        {run.stagedRows > 0 && (
          <Text size="xs" c="dimmed">
            {formatCount(run.stagedRows)} staged
          </Text>
        )}
      </Table.Td>
    </Table.Tr>
  );
}
