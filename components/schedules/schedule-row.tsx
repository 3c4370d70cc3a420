import { Badge, Menu, Table, Text } from '@mantine/core';
import { IconCalendarRepeat, IconPencil, IconPlayerPause, IconPlayerPlay } from '@tabler/icons-react';
import { useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { confirm } from '@/components/feedback/confirm';
import { notifyError } from '@/components/feedback/notify-error';
import { DeleteItem, RowMenu } from '@/components/page/row-menu';
import { RowTitle } from '@/components/page/row-title';
import { Needs } from '@/components/session/session';
import type { Schedule } from '@/lib/api/schedules';
import { describeCron } from '@/lib/schedules/cron';
import { BackfillDialog } from './backfill-dialog';
import { formatIn } from './format-in';
import { ScheduleDialog } from './schedule-dialog';

export function ScheduleRow({ schedule, nameOf }: { schedule: Schedule; nameOf(pipelineId: string): string }) {
  const { id, pipelineId, when, timeZone, nextAt, paused, failing } = schedule;
  const { pauseSchedule, deleteSchedule } = useActions();
  const [dialog, setDialog] = useState<'edit' | 'backfill'>();
  const close = () => setDialog(undefined);
  const name = nameOf(pipelineId);
  const [state, color] = paused ? ['Paused', 'gray'] : failing ? ['Failing', 'red'] : ['Active', 'green'];
  const remove = () =>
    confirm({
      title: `Delete this schedule of ${name}?`,
      consequence: 'Its queued runs are cancelled. One that is under way finishes.',
      verb: 'Delete',
      action: () => deleteSchedule({ id }),
    });

  return (
    <Table.Tr h={56}>
      <Table.Td>
        <Badge color={color}>{state}</Badge>
      </Table.Td>
      <Table.Td>
        <RowTitle href={`/runs?scheduleId=${id}`} title={name} />
      </Table.Td>
      <Table.Td>
        <Text size="sm" lineClamp={2}>
          {when.kind === 'cron' ? describeCron(when.cron) : `After ${nameOf(when.pipelineId)} succeeds`}
        </Text>
        <Text size="xs" c="dimmed">
          {when.kind === 'cron' && timeZone}
        </Text>
      </Table.Td>
      <Table.Td c="dimmed">{nextAt === undefined ? '–' : formatIn(timeZone, nextAt)}</Table.Td>
      <Table.Td>
        <Needs role="editor">
          <RowMenu name={name}>
            <Menu.Item leftSection={<IconPencil size={16} />} onClick={() => setDialog('edit')}>
              Edit
            </Menu.Item>
            <Menu.Item
              leftSection={paused ? <IconPlayerPlay size={16} /> : <IconPlayerPause size={16} />}
              onClick={() =>
                pauseSchedule({ id, paused: !paused }).catch((error: unknown) => notifyError('That failed', error))
              }
            >
              {paused ? 'Resume' : 'Pause'}
            </Menu.Item>
            {when.kind === 'cron' && (
              <Menu.Item leftSection={<IconCalendarRepeat size={16} />} onClick={() => setDialog('backfill')}>
                Backfill
              </Menu.Item>
            )}
            <Menu.Divider />
            <DeleteItem onClick={remove} />
          </RowMenu>
        </Needs>
        {dialog === 'edit' && <ScheduleDialog saved={schedule} onClose={close} />}
        {dialog === 'backfill' && <BackfillDialog schedule={schedule} onClose={close} />}
      </Table.Td>
    </Table.Tr>
  );
}
