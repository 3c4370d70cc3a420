import { Alert, Select } from '@mantine/core';
import { useState } from 'react';
import { useActions } from '@/components/api/actions-context';
import { useFetched } from '@/components/api/use-fetched';
import { useCurrentPipeline, usePipelines } from '@/components/api/use-pipelines';
import { FormDialog } from '@/components/feedback/form-dialog';
import { scheduleSettings, type Schedule, type ScheduleSettings, type WebhookSummary } from '@/lib/api/schedules';
import { withoutLapsed } from '@/lib/schedules/without-lapsed';
import { ParameterFields } from './parameter-fields';
import { POLICY_LABELS, PolicyFields } from './policy-fields';
import { FIRST_CRON, TimingFields } from './timing-fields';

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
  const [edited, setEdited] = useState(() => {
    const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
    return scheduleSettings.strip().parse(saved ?? { pipelineId, timeZone, when: { kind: 'cron', cron: FIRST_CRON } });
  });
  const webhooks = useFetched<WebhookSummary[]>('settings', '/api/webhooks').data;
  const pipeline = useCurrentPipeline(edited.pipelineId);
  const declared = pipeline?.published && (pipeline.published.document.parameters ?? {});
  const value = withoutLapsed(edited, declared, webhooks);
  const fields = { value, onChange: (change: Partial<ScheduleSettings>) => setEdited({ ...value, ...change }) };
  async function save() {
    if (!value.pipelineId) throw new Error('Pick a pipeline.');
    if (value.when.kind === 'after' && !value.when.pipelineId) throw new Error('Pick the pipeline that it runs after.');
    await saveSchedule({ id: saved?.id, ...value });
    onClose();
  }

  return (
    <FormDialog
      title={saved ? 'Edit schedule' : 'New schedule'}
      size={680}
      verb="Save"
      labels={POLICY_LABELS}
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
      <TimingFields
        {...fields}
        needsZone={declared?.[value.timeParameter ?? '']?.type === 'date'}
        pipelines={pipelines.filter(({ id }) => id !== value.pipelineId)}
      />
      {pipeline && !declared && (
        <Alert color="yellow">This pipeline has no published version yet. Publish it in the editor first.</Alert>
      )}
      {declared && <ParameterFields key={value.pipelineId} {...fields} declared={declared} />}
      <PolicyFields {...fields} webhooks={webhooks ?? []} />
    </FormDialog>
  );
}
