import { useState } from 'react';
import { FormDialog } from '@/components/feedback/form-dialog';
import { ParameterInput } from '@/components/forms/parameter-input';
import { resolveParameters } from '@/lib/pipeline/parameters';
import { useEditor } from './editor-store';
import { usePreviewValues } from './use-analysis';

interface Props {
  onRun(parameters: Record<string, string>): Promise<unknown>;
  onClose(): void;
}

/** Asks for the parameters of a run. It starts from the values that the previews use. */
export function RunDialog({ onRun, onClose }: Props) {
  const declared = useEditor(({ document }) => document.parameters) ?? {};
  const previewed = usePreviewValues();
  const [values, setValues] = useState(() => {
    const defaults = Object.entries(declared).flatMap(([name, parameter]) =>
      parameter.default === undefined ? [] : [[name, String(parameter.default)] as const],
    );
    return new Map([...defaults, ...Object.entries(previewed)]);
  });
  async function run() {
    const given = Object.fromEntries(values);
    resolveParameters(declared, given);
    await onRun(given);
  }
  return (
    <FormDialog title="Run with parameters" verb="Run" onSubmit={run} onClose={onClose}>
      {Object.entries(declared).map(([name, { type, description }], index) => (
        <ParameterInput
          key={name}
          type={type}
          label={name}
          description={description}
          data-autofocus={index === 0 || undefined}
          value={values.get(name) ?? ''}
          onChange={(text) => setValues(new Map(values).set(name, text))}
        />
      ))}
    </FormDialog>
  );
}
