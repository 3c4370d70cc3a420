import { Group, NativeSelect, SegmentedControl, Select, Text } from '@mantine/core';
import { IconChartBar } from '@tabler/icons-react';
import { useState } from 'react';
import { useWorkbench } from '@/components/api/use-workbench';
import { EmptyState } from '@/components/feedback/empty-state';
import { QueryResult } from '@/components/feedback/query-result';
import { countOf } from '@/lib/format';
import type { Column } from '@/lib/types/column';
import { familyOf, isNumeric } from '@/lib/types/family';
import type { OperationInput } from '@/lib/workbench/operations';
import { SampleNotice } from './notice';
import { Plot } from './plot';

type Measure = OperationInput<'chart'>['function'];
type Choice = { shape?: string; measure?: Measure; x?: string | null; y?: string | null };

const MEASURES: Record<Measure, string> = { count: 'Rows', sum: 'Sum', avg: 'Average', min: 'Lowest', max: 'Highest' };
const isTime = ({ type }: Column) => ['date', 'timestamp'].includes(familyOf(type));

interface Props {
  input: OperationInput<'preview'>;
  columns: Column[];
  onAllRows(): void;
}

export function QuickChart({ input, columns, onAllRows }: Props) {
  const [choice, setChoice] = useState<Choice>({});
  const choose = (change: Choice) => setChoice({ ...choice, ...change });
  const numbers = columns.filter(({ type }) => isNumeric(type)).map(({ name }) => name);
  const x =
    columns.find(({ name }) => name === choice.x) ??
    columns.find((column) => isTime(column) || familyOf(column.type) === 'text') ??
    columns[0];
  const y = numbers.find((name) => name === choice.y) ?? numbers.at(-1);
  const measure = y === undefined ? 'count' : (choice.measure ?? 'sum');
  const shape = choice.shape ?? (x && isTime(x) ? 'Line' : 'Bar');
  const chart = useWorkbench(
    'chart',
    x && { ...input, x: x.name, y: measure === 'count' ? undefined : y, function: measure },
  );
  const title = `${MEASURES[measure]}${measure === 'count' ? '' : ` of ${y}`} by ${x?.name}`;
  const scaled = !!x && (isTime(x) || isNumeric(x.type));
  const picker = { size: 'xs', w: 150, searchable: true, allowDeselect: false, limit: 200 } as const;

  return (
    <>
      <Group gap={8} px={8} pt={8}>
        <SegmentedControl
          size="xs"
          aria-label="Kind of chart"
          data={['Bar', 'Line']}
          value={shape}
          onChange={(next) => choose({ shape: next })}
        />
        <NativeSelect
          size="xs"
          aria-label="Measure"
          disabled={y === undefined}
          data={Object.entries(MEASURES).map(([value, label]) => ({ value, label }))}
          value={measure}
          onChange={(event) => choose({ measure: event.currentTarget.value as Measure })}
        />
        {measure !== 'count' && (
          <>
            <Text size="xs">of</Text>
            <Select
              {...picker}
              aria-label="Of column"
              data={numbers}
              value={y}
              onChange={(next) => choose({ y: next })}
            />
          </>
        )}
        <Text size="xs">by</Text>
        <Select
          {...picker}
          aria-label="By column"
          data={columns.map(({ name }) => name)}
          value={x?.name}
          onChange={(next) => choose({ x: next })}
        />
        {chart.data?.per && <Text size="xs">a point for each {chart.data.per}</Text>}
        {chart.data?.more && (
          <Text size="xs" c="dimmed">
            Only the {scaled ? 'first' : 'largest'} {countOf(chart.data.points.length, 'group')} are drawn.
          </Text>
        )}
        <SampleNotice sample={chart.data?.sample} onAllRows={onAllRows} />
      </Group>
      <QueryResult query={chart}>
        {({ points }) =>
          points.length === 0 ? (
            <EmptyState icon={IconChartBar} title="No rows to draw" />
          ) : (
            <Plot title={title} points={points} line={shape === 'Line'} scaled={scaled} />
          )
        }
      </QueryResult>
    </>
  );
}
