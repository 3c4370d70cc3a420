import { Alert, Group, NativeSelect, NumberInput, Select } from '@mantine/core';
import { useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { useEngines } from '@/components/api/use-engines';
import { useFetched } from '@/components/api/use-fetched';
import { usePipelines } from '@/components/api/use-pipelines';
import { FormDialog } from '@/components/feedback/form-dialog';
import { ParameterInput } from '@/components/forms/parameter-input';
import type { StoredPipeline } from '@/lib/api/pipelines';
import { scheduleSettings, type Schedule, type ScheduleSettings, type WebhookSummary } from '@/lib/api/schedules';
import { FIRST_CRON, TimingFields } from './timing-fields';

type Fields = { value: ScheduleSettings; onChange(change: Partial<ScheduleSettings>): void };

const OVERLAPS = { skip: 'Skip this one', wait: 'Wait for it', allow: 'Run beside it' };
const MISSED = { latest: 'Run the latest once', all: 'Run each of them', skip: 'Skip them' };
const optionsOf = (labels: Record<string, string>) =>
  Object.entries(labels).map(([value, label]) => ({ value, label }));

/** Edits `saved`, or makes a schedule. */
export function ScheduleDialog({
  saved,
  pipelineId = '',
  onClose,
}: {
  saved?: Schedule;
  pipelineId?: string;
  onClose(): void;
}) {
  const { saveSchedule } = useActions();
  const pipelines = usePipelines().data ?? [];
  const [value, setValue] = useState(() => {
    const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
    return scheduleSettings.strip().parse(saved ?? { pipelineId, timeZone, when: { kind: 'cron', cron: FIRST_CRON } });
  });
  const fields: Fields = { value, onChange: (change) => setValue({ ...value, ...change }) };
  async function save() {
    if (!value.pipelineId || (value.when.kind === 'after' && !value.when.pipelineId))
      throw new Error('Pick a pipeline.');
    await saveSchedule({ id: saved?.id, ...value });
    onClose();
  }

  return (
    <FormDialog
      title={saved ? 'Edit schedule' : 'New schedule'}
      size={680}
      verb="Save"
      onSubmit={save}
      onClose={onClose}
    >
      <Select
        label="Pipeline"
        placeholder="Its published version is what runs"
        searchable
        limit={100}
        allowDeselect={false}
        disabled={saved !== undefined}
        data={pipelines.map(({ id, name }) => ({ value: id, label: name }))}
        value={value.pipelineId || null}
        onChange={(next) => fields.onChange({ pipelineId: next ?? '', parameters: {}, timeParameter: undefined })}
      />
      <TimingFields {...fields} pipelines={pipelines.filter(({ id }) => id !== value.pipelineId)} />
      {value.pipelineId && <ParameterFields key={value.pipelineId} {...fields} />}
      <PolicyFields {...fields} />
    </FormDialog>
  );
}

function ParameterFields({ value: { pipelineId, parameters, timeParameter }, onChange }: Fields) {
  const { data } = useFetched<StoredPipeline>('pipelines', `/api/pipelines/${encodeURIComponent(pipelineId)}`);
  if (data && !data.published)
    return <Alert color="yellow">This pipeline has no published version yet. Publish it in the editor first.</Alert>;
  const declared = Object.entries(data?.published?.document.parameters ?? {});
  const times = declared.filter(([, { type }]) => type === 'date' || type === 'timestamp').map(([name]) => name);
  const set = (name: string, text: string) =>
    onChange({
      parameters: Object.fromEntries(Object.entries({ ...parameters, [name]: text }).filter(([, each]) => each !== '')),
    });
  return (
    <>
      {times.length > 0 && (
        <NativeSelect
          label="Give the scheduled time to"
          data={[{ value: '', label: 'No parameter' }, ...times]}
          value={timeParameter ?? ''}
          onChange={({ currentTarget }) => onChange({ timeParameter: currentTarget.value || undefined })}
        />
      )}
      {declared
        .filter(([name]) => name !== timeParameter)
        .map(([name, { type, description, default: fallback }]) => (
          <ParameterInput
            key={name}
            {...{ type, description }}
            label={name}
            placeholder={fallback === undefined ? undefined : String(fallback)}
            value={Object.hasOwn(parameters, name) ? (parameters[name] ?? '') : ''}
            onChange={(text) => set(name, text)}
          />
        ))}
    </>
  );
}

function PolicyFields({ value, onChange }: Fields) {
  const webhooks = useFetched<WebhookSummary[]>('settings', '/api/webhooks').data ?? [];
  const engines = new Set([
    ...(useEngines().data ?? []).map(({ name }) => name),
    ...(value.engine ? [value.engine] : []),
  ]);
  const whole = { allowDecimal: false, allowNegative: false };
  return (
    <>
      <Group grow>
        <NativeSelect
          label="If the run before has not ended"
          data={optionsOf(OVERLAPS)}
          value={value.overlap}
          onChange={({ currentTarget }) => onChange({ overlap: currentTarget.value as keyof typeof OVERLAPS })}
        />
        <NativeSelect
          label="Times missed while the server was down"
          data={optionsOf(MISSED)}
          disabled={value.when.kind === 'after'}
          value={value.missed}
          onChange={({ currentTarget }) => onChange({ missed: currentTarget.value as keyof typeof MISSED })}
        />
      </Group>
      <Group grow>
        <NumberInput
          {...whole}
          label="Retries"
          value={value.retries}
          onChange={(next) => onChange({ retries: Number(next) })}
        />
        <NumberInput
          {...whole}
          label="Pause before each (seconds)"
          value={value.retryDelaySeconds}
          onChange={(next) => onChange({ retryDelaySeconds: Number(next) })}
        />
        <NumberInput
          {...whole}
          label="Timeout (seconds)"
          placeholder="None"
          value={value.timeoutSeconds ?? ''}
          onChange={(next) => onChange({ timeoutSeconds: Number(next) || undefined })}
        />
      </Group>
      {engines.size > 0 && (
        <NativeSelect
          label="Run on"
          data={[{ value: '', label: 'This machine' }, ...engines]}
          value={value.engine ?? ''}
          onChange={({ currentTarget }) => onChange({ engine: currentTarget.value || undefined })}
        />
      )}
      <NativeSelect
        label="On failure and recovery, call"
        description={webhooks.length === 0 && 'An administrator can add webhooks in Settings.'}
        data={[{ value: '', label: 'No webhook' }, ...webhooks.map(({ id, name }) => ({ value: id, label: name }))]}
        value={value.webhookId ?? ''}
        onChange={({ currentTarget }) => onChange({ webhookId: currentTarget.value || undefined })}
      />
    </>
  );
}
