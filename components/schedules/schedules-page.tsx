'use client';

import { Button } from '@mantine/core';
import { IconCalendarTime, IconPlus } from '@tabler/icons-react';
import { useState } from 'react';
import { useFetched } from '@/components/api/use-fetched';
import { usePipelines } from '@/components/api/use-pipelines';
import { EmptyState } from '@/components/feedback/empty-state';
import { QueryResult } from '@/components/feedback/query-result';
import { ListTable, Page, Panel, type Heading } from '@/components/page/page';
import { Pager } from '@/components/page/pager';
import { Needs } from '@/components/session/session';
import { pageOf } from '@/lib/api/paging';
import type { Schedule } from '@/lib/api/schedules';
import { ScheduleDialog } from './schedule-dialog';
import { ScheduleRow } from './schedule-row';

const HEADINGS: Heading[] = [
  { title: 'State', width: 110 },
  { title: 'Pipeline' },
  { title: 'When' },
  { title: 'Next', width: 270 },
  { width: 56 },
];
const SIZE = 100;

/** Those that need attention first, and then the soonest. */
const inOrder = (a: Schedule, b: Schedule) =>
  Number(b.failing) - Number(a.failing) || (a.nextAt ?? Number.MAX_VALUE) - (b.nextAt ?? Number.MAX_VALUE);

export function SchedulesPage() {
  const schedules = useFetched<Schedule[]>('schedules', '/api/schedules', 5000);
  const pipelines = usePipelines().data;
  const names = new Map(pipelines?.map(({ id, name }) => [id, name]));
  const [creating, setCreating] = useState(false);
  const [page, setPage] = useState(1);
  return (
    <Page
      title="Schedules"
      description="Each runs the published version of its pipeline."
      actions={
        <Needs role="editor">
          <Button leftSection={<IconPlus size={16} />} onClick={() => setCreating(true)}>
            New schedule
          </Button>
        </Needs>
      }
    >
      <Panel>
        <QueryResult query={schedules}>
          {(all) =>
            all.length > 0 ? (
              <ListTable label="Schedules" headings={HEADINGS}>
                {pageOf(all.toSorted(inOrder), { page, size: SIZE }).items.map((schedule) => (
                  <ScheduleRow
                    key={schedule.id}
                    schedule={schedule}
                    nameOf={(id) => names.get(id) ?? (pipelines ? 'a deleted pipeline' : '…')}
                  />
                ))}
              </ListTable>
            ) : (
              <EmptyState icon={IconCalendarTime} title="Nothing is scheduled">
                Publish a pipeline, and have it run at set times or after another one.
              </EmptyState>
            )
          }
        </QueryResult>
      </Panel>
      <Pager noun="schedule" total={schedules.data?.length} page={page} size={SIZE} onChange={setPage} />
      {creating && <ScheduleDialog onClose={() => setCreating(false)} />}
    </Page>
  );
}
