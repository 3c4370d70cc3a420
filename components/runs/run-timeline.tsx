import { IconTimeline } from '@tabler/icons-react';
import { useFetched } from '@/components/api/use-fetched';
import { EmptyState } from '@/components/feedback/empty-state';
import { QueryResult } from '@/components/feedback/query-result';
import type { RunDetail, TimelineSpan } from '@/lib/api/runs';
import { countOf, formatDuration } from '@/lib/format';
import { nodeName } from '@/lib/pipeline/document';
import { isActive } from '@/lib/runs/progress';
import classes from './runs.module.css';

const VERBS = { read: 'Read', compute: 'Compute', send: 'Send', publish: '', command: '' };
const MOST_SPANS = 2000;
const took = (milliseconds: number) => (milliseconds < 1000 ? `${milliseconds} ms` : formatDuration(milliseconds));

export function RunTimeline({ run: { id, status, document, expired } }: { run: RunDetail }) {
  const spans = useFetched<TimelineSpan[]>('runs', `/api/runs/${id}/timeline`, isActive(status) ? 1000 : undefined);
  return (
    <QueryResult query={spans}>
      {(all) => {
        if (all.length === 0)
          return <EmptyState icon={IconTimeline} title={expired ? 'The timeline has expired' : 'No work has begun'} />;
        const start = all.reduce((first, span) => Math.min(first, span.startedAt), Infinity);
        const end = all.reduce(
          (last, span) => Math.max(last, span.finishedAt ?? (isActive(status) ? spans.dataUpdatedAt : span.startedAt)),
          start + 1,
        );
        const share = (milliseconds: number) => `${(100 * milliseconds) / (end - start)}%`;
        return (
          <ol className={classes.timeline} aria-label="Timeline" tabIndex={0}>
            {all.slice(0, MOST_SPANS).map(({ node, kind, label, startedAt, finishedAt, rows }, index) => (
              <li key={index}>
                <span>
                  <b>{nodeName(document, node)}</b>{' '}
                  {VERBS[kind]
                    ? `${VERBS[kind]} ${label.replace(/^(Chunk|Batch|All)/, (word) => word.toLowerCase())}`
                    : label}
                </span>
                <div>
                  <div
                    data-kind={kind}
                    style={{ marginLeft: share(startedAt - start), width: share((finishedAt ?? end) - startedAt) }}
                  />
                </div>
                <span>
                  {rows !== undefined && `${countOf(rows, 'row')} · `}
                  {finishedAt === undefined ? 'unfinished' : took(finishedAt - startedAt)}
                </span>
              </li>
            ))}
            {all.length > MOST_SPANS && <li>And {countOf(all.length - MOST_SPANS, 'more step')}.</li>}
          </ol>
        );
      }}
    </QueryResult>
  );
}
