'use client';

import { Button } from '@mantine/core';
import { IconLogs } from '@tabler/icons-react';
import { useLayoutEffect, useRef, useState } from 'react';
import { useRunFeed } from '@/components/api/use-run-feed';
import { useRun } from '@/components/api/use-runs';
import { EmptyState } from '@/components/feedback/empty-state';
import { LoadingRows } from '@/components/feedback/loading-rows';
import { countOf } from '@/lib/format';
import { nodeName } from '@/lib/pipeline/document';
import classes from './runs.module.css';

const PAGE = 1000;
const clock = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });

/** A run's log. It follows new lines unless the reader has scrolled up. */
export function RunLog({ runId }: { runId: string }) {
  const { log, progress } = useRunFeed(runId);
  const document = useRun(runId).data?.document;
  const [limit, setLimit] = useState(PAGE);
  const scroller = useRef<HTMLDivElement>(null);
  const following = useRef(true);
  useLayoutEffect(() => {
    if (following.current) scroller.current?.scrollTo({ top: scroller.current.scrollHeight });
  }, [log]);

  if (!progress) return <LoadingRows rows={3} />;
  if (log.length === 0) return <EmptyState icon={IconLogs} title="Nothing in the log" />;
  const hidden = Math.max(0, log.length - limit);
  return (
    <div
      ref={scroller}
      className={classes.log}
      role="log"
      aria-label="Log"
      tabIndex={0}
      onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
        following.current = scrollHeight - scrollTop - clientHeight < 24;
      }}
    >
      {hidden > 0 && (
        <Button variant="subtle" size="compact-xs" onClick={() => setLimit(limit + PAGE)}>
          Show more of the {countOf(hidden, 'earlier line')}
        </Button>
      )}
      {log.slice(hidden).map(({ at, level, node, message }, index) => (
        <div key={hidden + index} className={classes.line} data-level={level}>
          <time>{clock.format(at)}</time>
          <span>
            {level !== 'info' && `${level === 'error' ? 'Error' : 'Warning'} · `}
            {node !== undefined && <b>{document ? nodeName(document, node) : node}: </b>}
            {message}
          </span>
        </div>
      ))}
    </div>
  );
}
