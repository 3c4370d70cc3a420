import {
  IconCheck,
  IconClock,
  IconPlayerSkipForward,
  IconPlayerStop,
  IconShieldCheck,
  IconX,
  IconLoader2,
  type Icon,
} from '@tabler/icons-react';
import { useEditor } from '@/components/editor/editor-store';
import { countOf, formatCount, formatDuration } from '@/lib/format';
import type { NodeState } from '@/lib/runs/progress';
import { isLoading, targetFigures } from '@/lib/runs/target-figures';
import classes from './step-node.module.css';

const STATES: Record<NodeState, { word: string; Icon: Icon }> = {
  waiting: { word: 'Waiting', Icon: IconClock },
  running: { word: 'Running', Icon: IconLoader2 },
  publishing: { word: 'Publishing', Icon: IconLoader2 },
  done: { word: 'Done', Icon: IconCheck },
  failed: { word: 'Failed', Icon: IconX },
  stopped: { word: 'Stopped', Icon: IconPlayerStop },
  skipped: { word: 'Skipped', Icon: IconPlayerSkipForward },
};

/** How a node fares in the latest run: a bar along its foot, and figures below it. Before a run, a target's guarantee. */
export function NodeProgressLines({ id, name, hasRows }: { id: string; name: string; hasRows: boolean }) {
  const progress = useEditor((state) => state.progress.get(id));

  const guarantee = useEditor(({ analysis }) => analysis[id]?.load?.guarantee);
  if (!progress)
    return (
      guarantee && (
        <div className={classes.progress}>
          <div>
            <IconShieldCheck size={13} role="img" aria-label="Guarantee" />
            {guarantee}
          </div>
        </div>
      )
    );
  const { state, rows, rejectedRows, rowsPerSecond, partitions, tasks, fraction, secondsLeft } = progress;
  const { word, Icon } = STATES[state];
  const active = state === 'running' || state === 'publishing';
  const loading = isLoading(progress);
  const counted = hasRows && !loading && !progress.uncounted && (state === 'done' || rows > 0);
  const first = [
    !(counted && (state === 'done' || state === 'running')) && word,
    counted && countOf(rows, 'row'),
    active && partitions && `${partitions.done}/${partitions.total}`,
    active && tasks && `${tasks.done}/${tasks.total} tasks`,
  ];
  const second = active
    ? [
        !!rowsPerSecond && `${formatCount(rowsPerSecond)} rows/s`,
        secondsLeft !== undefined && `${formatDuration(secondsLeft * 1000)} left`,
      ]
    : [];
  return (
    <>
      {active && (
        <div
          className={classes.bar}
          role="progressbar"
          aria-label={`Progress of ${name}`}
          aria-valuenow={fraction === undefined ? undefined : Math.round(fraction * 100)}
        >
          <div style={fraction === undefined ? undefined : { width: `${fraction * 100}%` }} />
        </div>
      )}
      <div className={classes.progress} data-progress={state}>
        <div>
          <Icon size={13} stroke={2.2} role="img" aria-label={word} />
          {first.filter(Boolean).join(' · ')}
        </div>
        {loading && targetFigures(progress).map((figure) => <div key={figure}>{figure}</div>)}
        <div>{second.filter(Boolean).join(' · ')}</div>
        {!!rejectedRows && <div className={classes.rejected}>{formatCount(rejectedRows)} rejected</div>}
      </div>
    </>
  );
}
