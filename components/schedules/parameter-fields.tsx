import { NativeSelect } from '@mantine/core';
import { ParameterInput } from '@/components/forms/parameter-input';
import type { ScheduleSettings } from '@/lib/api/schedules';
import { takesTime, type Parameter } from '@/lib/pipeline/parameters';

interface Props {
  value: ScheduleSettings;
  declared: Record<string, Parameter>;
  onChange(change: Partial<ScheduleSettings>): void;
}

export function ParameterFields({ value: { parameters, timeParameter }, declared, onChange }: Props) {
  const times = Object.entries(declared)
    .filter(([, parameter]) => takesTime(parameter))
    .map(([name]) => name);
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
      {Object.entries(declared)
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
