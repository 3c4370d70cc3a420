import { Group, NativeSelect, Paper, Select, Text, TextInput } from '@mantine/core';
import { useState } from 'react';
import type { PipelineSummary } from '@/lib/api/pipelines';
import type { ScheduleSettings } from '@/lib/api/schedules';
import { cronOf, hasTimeOfDay, presetOf, REPEATS, type Repeat } from '@/lib/schedules/presets';
import { cronProblem, describeCron, nextTicks } from '@/lib/schedules/cron';
import { formatIn } from './format-in';

type Timing = Pick<ScheduleSettings, 'when' | 'timeZone'>;

const CHOICES = { ...REPEATS, cron: 'By a cron expression', after: 'After another pipeline' };
const FIRST_TIME = '06:00';
export const FIRST_CRON = cronOf('daily', FIRST_TIME);

interface Props {
  value: Timing;
  /** Those that it could follow. */
  pipelines: PipelineSummary[];
  /** A parameter is given the scheduled day, which depends on the zone even with no clock to follow. */
  needsZone: boolean;
  onChange(change: Partial<Timing>): void;
}

export function TimingFields({ value: { when, timeZone }, pipelines, needsZone, onChange }: Props) {
  const cron = when.kind === 'cron' ? when.cron : FIRST_CRON;
  const [choice, setChoice] = useState<keyof typeof CHOICES>(
    when.kind === 'after' ? 'after' : (presetOf(cron)?.repeat ?? 'cron'),
  );
  const [time, setTime] = useState(presetOf(cron)?.time ?? FIRST_TIME);
  const setCron = (cron: string) => onChange({ when: { kind: 'cron', cron } });
  function choose(next: keyof typeof CHOICES) {
    setChoice(next);
    if (next === 'after') onChange({ when: { kind: 'after', pipelineId: '' } });
    else setCron(next === 'cron' ? cron : cronOf(next, time));
  }

  return (
    <>
      <Group grow align="start">
        <NativeSelect
          label="Run"
          data={Object.entries(CHOICES).map(([value, label]) => ({ value, label }))}
          value={choice}
          onChange={({ currentTarget }) => choose(currentTarget.value as keyof typeof CHOICES)}
        />
        {hasTimeOfDay(choice as Repeat) && (
          <TextInput
            type="time"
            label="At"
            value={time}
            onChange={({ currentTarget: { value } }) => {
              setTime(value);
              if (value) setCron(cronOf(choice as Repeat, value));
            }}
          />
        )}
        {choice === 'cron' && (
          <TextInput
            label="Cron expression"
            value={cron}
            error={cronProblem(cron)}
            onChange={({ currentTarget }) => setCron(currentTarget.value)}
          />
        )}
        {when.kind === 'after' && (
          <Select
            label="Once this succeeds"
            searchable
            limit={100}
            data={pipelines.map(({ id, name }) => ({ value: id, label: name }))}
            value={when.pipelineId || null}
            onChange={(pipelineId) => onChange({ when: { kind: 'after', pipelineId: pipelineId ?? '' } })}
          />
        )}
        <Select
          label="Time zone"
          disabled={when.kind === 'after' && !needsZone}
          searchable
          limit={50}
          allowDeselect={false}
          data={[...new Set([timeZone, 'UTC', ...Intl.supportedValuesOf('timeZone')])]}
          value={timeZone}
          onChange={(next) => next && onChange({ timeZone: next })}
        />
      </Group>
      {when.kind === 'cron' && !cronProblem(cron) && <NextTimes cron={cron} timeZone={timeZone} />}
    </>
  );
}

function NextTimes(timing: { cron: string; timeZone: string }) {
  const [now] = useState(Date.now);
  return (
    <Paper withBorder p="xs" bg="var(--app-backdrop)">
      <Text size="sm" fw={600}>
        {describeCron(timing.cron)}
      </Text>
      <Text component="ol" aria-label="Next times" size="xs" c="dimmed" pl={18} style={{ columns: 2, columnGap: 32 }}>
        {nextTicks(timing, now, 5).map((tick) => (
          <li key={tick}>{formatIn(timing.timeZone, tick)}</li>
        ))}
      </Text>
    </Paper>
  );
}
