import { Anchor, Group, Progress, Table, Text } from '@mantine/core';
import { IconDownload } from '@tabler/icons-react';
import { PipelineDiagram, type Tone } from '@/components/diagram/pipeline-diagram';
import { ListTable, type Heading } from '@/components/page/page';
import { Duration } from '@/components/page/time';
import type { RunDetail } from '@/lib/api/runs';
import { countOf, formatCount, formatDuration } from '@/lib/format';
import { declarationOf } from '@/lib/nodes/registry';
import type { DocumentNode } from '@/lib/pipeline/document';
import { edgesOf, withUpstream } from '@/lib/pipeline/graph';
import { GUARANTEE_MEANINGS } from '@/lib/runs/guarantee';
import type { NodeProgress, NodeState } from '@/lib/runs/progress';
import { isLoading, targetFigures } from '@/lib/runs/target-figures';
import { OutputDownload } from './output-download';

const STATES: Record<NodeState, { label: string; tone: Tone }> = {
  waiting: { label: 'Waiting', tone: 'plain' },
  running: { label: 'Running', tone: 'accent' },
  publishing: { label: 'Publishing', tone: 'accent' },
  done: { label: 'Done', tone: 'success' },
  failed: { label: 'Failed', tone: 'danger' },
  stopped: { label: 'Stopped', tone: 'warning' },
  skipped: { label: 'Skipped', tone: 'plain' },
};

const HEADINGS: Heading[] = [
  { title: 'Node' },
  { title: 'State', width: 140 },
  { title: 'Rows', width: 210, numeric: true },
  { title: 'Rows a second', width: 120, numeric: true },
  { title: 'Partitions', width: 100, numeric: true },
  { title: 'Took', width: 96, numeric: true },
  { title: 'Output', width: 230 },
];

type Step = { id: string; node: DocumentNode; progress: NodeProgress; label: string; tone: Tone };

export function RunNodes({ run: { document, nodes, status } }: { run: RunDetail }) {
  const progressById = new Map(Object.entries(nodes));
  const steps = withUpstream(document, Object.keys(document.nodes)).flatMap((id): Step[] => {
    const progress = progressById.get(id) ?? { state: 'waiting', rows: 0 };
    const { label, tone } = STATES[progress.state];
    const node = document.nodes[id];
    return node
      ? [
          {
            id,
            node,
            progress,
            tone,
            label: progress.state === 'waiting' && status !== 'running' ? 'Not reached' : label,
          },
        ]
      : [];
  });
  const captionOf = ({ progress, label }: Step) =>
    isLoading(progress)
      ? (targetFigures(progress).at(progress.published === 'nothing' ? 0 : -1) ?? label)
      : (progress.state === 'done' || progress.rows > 0) && progress.state !== 'failed' && !progress.uncounted
        ? countOf(progress.rows, 'row')
        : label;
  return (
    <>
      <PipelineDiagram
        label="The pipeline, with each node's state"
        nodes={steps.map((step) => ({ ...step, caption: captionOf(step) }))}
        edges={edgesOf(document)}
      />
      <div style={{ borderTop: '1px solid var(--app-border)' }}>
        <ListTable label="Nodes" headings={HEADINGS}>
          {steps.map((step) => (
            <NodeRow key={step.id} {...step} />
          ))}
        </ListTable>
      </div>
    </>
  );
}

function NodeRow({ id, node, progress, label, tone }: Step) {
  const { rows, rejectedRows, rowsPerSecond, fraction, secondsLeft, guarantee, file } = progress;
  const partitions = progress.tasks ?? progress.partitions;
  const active = tone === 'accent';
  const name = node.label || id;
  return (
    <Table.Tr>
      <Table.Td>
        <Text size="sm" c="dimmed" truncate title={name}>
          <Text span inherit fw={600} c="var(--mantine-color-text)" mr={4}>
            {name}
          </Text>{' '}
          {declarationOf(node.type)?.label}
        </Text>
      </Table.Td>
      <Table.Td c={tone === 'plain' ? 'dimmed' : `var(--app-${tone})`}>
        {active && secondsLeft !== undefined ? `${formatDuration(secondsLeft * 1000)} left` : label}
        {active && fraction !== undefined && (
          <Progress size="xs" value={fraction * 100} aria-label={`Progress of ${name}`} />
        )}
      </Table.Td>
      <Table.Td ta="right">
        {isLoading(progress)
          ? targetFigures(progress).map((figure) => <div key={figure}>{figure}</div>)
          : (progress.state === 'done' || rows > 0) && !progress.uncounted
            ? formatCount(rows)
            : '–'}
        {!!rejectedRows && (
          <Text size="xs" c="var(--app-warning)">
            {formatCount(rejectedRows)} rejected
          </Text>
        )}
      </Table.Td>
      <Table.Td ta="right">{rowsPerSecond ? formatCount(rowsPerSecond) : '–'}</Table.Td>
      <Table.Td ta="right">
        {partitions ? `${formatCount(partitions.done)} of ${formatCount(partitions.total)}` : '–'}
      </Table.Td>
      <Table.Td ta="right">
        {progress.workingMilliseconds === undefined ? (
          <Duration from={progress.startedAt} to={progress.finishedAt} ticking={active} />
        ) : (
          formatDuration(progress.workingMilliseconds)
        )}
      </Table.Td>
      <Table.Td>
        {file ? (
          <OutputDownload progress={{ ...progress, file }}>
            {(link, fileName) => (
              <Anchor {...link} size="sm">
                <Group gap={4} wrap="nowrap" component="span">
                  <IconDownload size={14} style={{ flex: 'none' }} aria-hidden />
                  <Text span inherit truncate>
                    {fileName}
                  </Text>
                </Group>
              </Anchor>
            )}
          </OutputDownload>
        ) : (
          guarantee && (
            <Text size="sm" c="dimmed" truncate title={GUARANTEE_MEANINGS[guarantee]}>
              {[guarantee, progress.target ?? node.table].filter(Boolean).join(' · ')}
            </Text>
          )
        )}
        {progress.unproved && (
          <Text size="xs" c="dimmed">
            {progress.unproved}
          </Text>
        )}
      </Table.Td>
    </Table.Tr>
  );
}
