'use client';

import { Alert, Anchor, Button, Group, Tabs } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import { IconAlertCircle, IconAlertTriangle, IconDownload } from '@tabler/icons-react';
import Link from 'next/link';
import { useRunFeed } from '@/components/api/use-run-feed';
import { useRun } from '@/components/api/use-runs';
import { QueryResult } from '@/components/feedback/query-result';
import { Page, Panel } from '@/components/page/page';
import { fullTime } from '@/components/page/time';
import { Needs } from '@/components/session/session';
import { TRIGGER_LABELS, type RunDetail } from '@/lib/api/runs';
import { declarationAt } from '@/lib/edit/links';
import { withTitles } from '@/lib/edit/named-settings';
import { formatCount } from '@/lib/format';
import { nodeName, serializeDocument } from '@/lib/pipeline/document';
import { isActive } from '@/lib/runs/progress';
import { publishedCount } from '@/lib/runs/target-figures';
import { OpenAsPipeline, RunControls } from './run-controls';
import { RunLog } from './run-log';
import { RunNodes } from './run-nodes';
import { RunStatusBadge } from './run-status-badge';
import { RunTimeline } from './run-timeline';
import { WorkingTime } from './working-time';
import classes from './runs.module.css';

const ONLY_WHEN_ENDED = {
  error: undefined,
  finishedAt: undefined,
  supersededBy: undefined,
  supersededReason: undefined,
};

export function RunPage({ id }: { id: string }) {
  const query = useRun(id);
  const { progress, reconnecting } = useRunFeed(query.data?.id);
  useDocumentTitle(`Run of ${query.data?.pipelineName ?? 'a pipeline'} · Millrace`);
  const allRuns = (
    <Anchor component={Link} href="/runs" size="sm" underline="always">
      All runs
    </Anchor>
  );
  if (!query.data) {
    return (
      <Page title="Run" description={allRuns}>
        <Panel>
          <QueryResult query={query}>{() => null}</QueryResult>
        </Panel>
      </Page>
    );
  }

  // The stream ends with the run, so only the record can tell that it has been superseded since.
  const isNewer = progress && (isActive(progress.status) || progress.status !== query.data.status);
  const run: RunDetail = isNewer ? { ...query.data, ...ONLY_WHEN_ENDED, ...progress } : query.data;
  return (
    <Page
      title={run.pipelineName}
      description={
        <Group gap="sm" mt={4}>
          <span role="status" style={{ display: 'flex' }}>
            <RunStatusBadge run={run} />
          </span>
          {allRuns}
        </Group>
      }
      actions={
        <Needs role="editor">
          <RunControls run={run} />
        </Needs>
      }
    >
      {reconnecting && (
        <Alert color="yellow" icon={<IconAlertTriangle size={18} />}>
          The server cannot be reached. A run carries on without it, and this page catches up when it is back.
        </Alert>
      )}
      <Outcome run={run} />
      <Panel>
        <Facts run={run} />
        <RunNodes run={run} />
      </Panel>
      <Panel>
        <Tabs defaultValue="log" keepMounted={false}>
          <Tabs.List px={4}>
            <Tabs.Tab value="log">Log</Tabs.Tab>
            <Tabs.Tab value="timeline">Timeline</Tabs.Tab>
            <Tabs.Tab value="document">Pipeline as it ran</Tabs.Tab>
          </Tabs.List>
          <Tabs.Panel value="log" h={280}>
            <RunLog runId={id} />
          </Tabs.Panel>
          <Tabs.Panel value="timeline" h={280}>
            <RunTimeline run={run} />
          </Tabs.Panel>
          <Tabs.Panel value="document" h={420} pos="relative">
            <pre className={classes.document} tabIndex={0}>
              {serializeDocument(run.document)}
            </pre>
            <Group gap="xs" pos="absolute" top={10} right={20}>
              <Needs role="editor">
                <OpenAsPipeline run={run} />
              </Needs>
              <Button
                variant="default"
                component="a"
                href={`/api/runs/${id}/export`}
                download
                leftSection={<IconDownload size={16} />}
              >
                Export
              </Button>
            </Group>
          </Tabs.Panel>
        </Tabs>
      </Panel>
    </Page>
  );
}

function Outcome({ run }: { run: RunDetail }) {
  const { status, error, resumable, retryAt, document, supersededBy, discarded } = run;
  if (status === 'running' || status === 'succeeded' || (status === 'queued' && retryAt === undefined)) return null;
  const titles = {
    failed: error?.node === undefined ? 'The run failed' : `The run failed at ${nodeName(document, error.node)}`,
    cancelled: 'The run was cancelled',
    interrupted: 'The run was interrupted',
    queued: 'The last attempt failed, and the run will be tried again',
    skipped: undefined,
  };
  return (
    <Alert
      color={status === 'cancelled' || discarded ? 'gray' : status === 'failed' ? 'red' : 'yellow'}
      title={supersededBy && status !== 'queued' ? `${titles[status]}, and is superseded` : titles[status]}
      icon={<IconAlertCircle size={18} />}
      styles={{ message: { whiteSpace: 'pre-wrap', overflowWrap: 'anywhere' } }}
    >
      {[
        error &&
          withTitles(error.message, declarationAt(document, error.node ?? '')).replace(/^The run was cancelled\. /, ''),
        resumable &&
          !supersededBy &&
          'Resume carries on from where it stopped, with the pipeline as it was then. Discard drops what it had staged.',
      ]
        .filter(Boolean)
        .join('\n')}
      {supersededBy && (
        <Anchor
          component={Link}
          href={`/runs/${supersededBy}`}
          display="block"
          w="fit-content"
          inherit
          c="inherit"
          underline="always"
        >
          Open the later run
        </Anchor>
      )}
    </Alert>
  );
}

function Facts({ run }: { run: RunDetail }) {
  const running = isActive(run.status);
  const facts = [
    { name: 'Started', value: fullTime.format(run.startedAt) },
    {
      name: running ? 'So far' : 'Took',
      value: <WorkingTime run={run} />,
    },
    { name: 'Rows written', value: publishedCount({ ...run, publishedRows: run.rowsWritten }) },
    ...(run.stagedRows > 0 ? [{ name: 'Rows staged', value: formatCount(run.stagedRows) }] : []),
    { name: 'Ran', value: run.version ? `Version ${run.version}` : 'Draft' },
    ...(run.engine ? [{ name: 'Engine', value: run.engine }] : []),
    { name: 'Started by', value: TRIGGER_LABELS[run.trigger] },
    ...(run.scheduledFor === undefined ? [] : [{ name: 'Scheduled for', value: fullTime.format(run.scheduledFor) }]),
    ...(run.attempts > 1 ? [{ name: 'Attempts', value: run.attempts }] : []),
    ...(run.status === 'queued' && run.retryAt ? [{ name: 'Next try', value: fullTime.format(run.retryAt) }] : []),
    ...Object.entries(run.parameters).map(([name, value]) => ({ name: `$${name}`, value })),
  ];
  return (
    <dl className={classes.facts}>
      {facts.map(({ name, value }) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}
