import { Group, Text, TextInput } from '@mantine/core';
import { notifications } from '@mantine/notifications';
import { useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { FormDialog } from '@/components/feedback/form-dialog';
import type { Schedule } from '@/lib/api/schedules';
import { countOf } from '@/lib/format';

export function BackfillDialog({ schedule: { id, timeZone }, onClose }: { schedule: Schedule; onClose(): void }) {
  const { backfillSchedule } = useActions();
  const [days, setDays] = useState({ from: '', to: '' });
  async function queue() {
    if (!days.from || !days.to) throw new Error('Give the first and the last day.');
    if (days.to < days.from) throw new Error('The last day is before the first.');
    const { runs } = await backfillSchedule({ id, ...days });
    notifications.show({ message: `Queued ${countOf(runs, 'run')}.` });
    onClose();
  }
  const day = (end: keyof typeof days, label: string) => (
    <TextInput
      type="date"
      label={label}
      value={days[end]}
      onChange={({ currentTarget }) => setDays({ ...days, [end]: currentTarget.value })}
    />
  );
  return (
    <FormDialog title="Backfill" verb="Queue runs" onSubmit={queue} onClose={onClose}>
      <Text size="sm">
        Queues a run for each scheduled time on these days in {timeZone}, even if it has had one. A target that appends
        would get those rows again.
      </Text>
      <Group grow>
        {day('from', 'First day')}
        {day('to', 'Last day')}
      </Group>
    </FormDialog>
  );
}
