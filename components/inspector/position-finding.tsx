import { Button } from '@mantine/core';
import { useParams } from 'next/navigation';
import { useActions } from '@/components/api/actions-context';
import { useFetched } from '@/components/api/use-fetched';
import { confirm } from '@/components/feedback/confirm';
import { fullTime } from '@/components/page/time';
import { countOf } from '@/lib/format';
import type { PositionSummary } from '@/lib/runs/position';
import { Finding } from './finding';

/** How far an incremental source has been loaded. */
export function PositionFinding({ node }: { node: string }) {
  const { id } = useParams<{ id: string }>();
  const { resetPosition } = useActions();
  const positions = useFetched<PositionSummary[]>('runs', `/api/pipelines/${id}/positions`).data?.filter(
    (each) => each.node === node,
  );
  const reset = () =>
    confirm({
      title: 'Reset the position?',
      consequence: 'The next run reads everything again. A target that appends would get those rows a second time.',
      verb: 'Reset',
      action: () => resetPosition({ id, node }),
    });
  return (
    <Finding
      title="Position"
      aside={
        !!positions?.length && (
          <Button variant="subtle" size="compact-xs" onClick={reset}>
            Reset
          </Button>
        )
      }
    >
      {positions?.length === 0 && <p>Nothing has been loaded yet, so the next run reads everything.</p>}
      {positions?.map(({ reads, cursor, files, movedAt }, index) => (
        <p key={index}>
          {reads}:{' '}
          {[cursor && `${cursor.column} up to ${cursor.value ?? 'NULL'}`, files !== undefined && countOf(files, 'file')]
            .filter(Boolean)
            .join(', ')}
          , since {fullTime.format(movedAt)}.
        </p>
      ))}
    </Finding>
  );
}
