import { Group, NativeSelect, NumberInput } from '@mantine/core';
import { useEngines } from '@/components/api/use-engines';
import type { ScheduleSettings, WebhookSummary } from '@/lib/api/schedules';

export const POLICY_LABELS = {
  retries: 'Retries',
  retryDelaySeconds: 'Pause before each (seconds)',
  timeoutSeconds: 'Timeout (seconds)',
};
const OVERLAPS = { skip: 'Skip this one', wait: 'Wait for it', allow: 'Run beside it' };
const MISSED = { latest: 'Run the latest once', all: 'Run each of them', skip: 'Skip them' };
const optionsOf = (labels: Record<string, string>) =>
  Object.entries(labels).map(([value, label]) => ({ value, label }));

interface Props {
  value: ScheduleSettings;
  webhooks: WebhookSummary[];
  onChange(change: Partial<ScheduleSettings>): void;
}

/** What a schedule does about overlaps, missed times and failures, and where it runs. */
export function PolicyFields({ value, webhooks, onChange }: Props) {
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
          label={POLICY_LABELS.retries}
          value={value.retries}
          onChange={(next) => onChange({ retries: Number(next) })}
        />
        <NumberInput
          {...whole}
          label={POLICY_LABELS.retryDelaySeconds}
          disabled={value.retries === 0}
          value={value.retryDelaySeconds}
          onChange={(next) => onChange({ retryDelaySeconds: Number(next) })}
        />
        <NumberInput
          {...whole}
          label={POLICY_LABELS.timeoutSeconds}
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
