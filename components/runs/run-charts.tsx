import { Flex, SimpleGrid, Text } from '@mantine/core';
import { Panel } from '@/components/page/page';
import { Plot } from '@/components/preview/plot';
import type { RunSummary } from '@/lib/api/runs';
import { formatCount, formatDuration } from '@/lib/format';

const started = new Intl.DateTimeFormat('en-GB', {
  day: 'numeric',
  month: 'short',
  hour: '2-digit',
  minute: '2-digit',
});

const CHARTS: Record<string, (run: RunSummary) => { y: number; exactY: string }> = {
  'Seconds taken': ({ startedAt, finishedAt = startedAt, workingMilliseconds = finishedAt - startedAt }) => ({
    y: workingMilliseconds / 1000,
    exactY: formatDuration(workingMilliseconds),
  }),
  'Rows written': ({ rowsWritten }) => ({ y: rowsWritten, exactY: formatCount(rowsWritten) }),
};

/** Of the listed runs that have ended, the oldest on the left. */
export function RunCharts({ runs }: { runs: RunSummary[] }) {
  const ended = runs.filter(({ status, finishedAt }) => finishedAt !== undefined && status !== 'skipped').reverse();
  if (ended.length < 2) return null;
  return (
    <SimpleGrid cols={2}>
      {Object.entries(CHARTS).map(([title, valueOf]) => (
        <Panel key={title}>
          <Flex direction="column" h={150} pt={8}>
            <Text size="xs" fw={600} px="md">
              {title}
            </Text>
            <Plot
              title={title}
              line={false}
              scaled
              points={ended.map((run) => ({ x: started.format(run.startedAt), ...valueOf(run) }))}
            />
          </Flex>
        </Panel>
      ))}
    </SimpleGrid>
  );
}
