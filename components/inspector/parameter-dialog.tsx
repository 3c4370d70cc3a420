import { Select, TextInput } from '@mantine/core';
import { useState } from 'react';
import { useEditorStore } from '@/components/editor/editor-store';
import { FormDialog } from '@/components/feedback/form-dialog';
import { PARAMETER_WORDS, ParameterInput } from '@/components/forms/parameter-input';
import { renameParameter, withParameter } from '@/lib/edit/parameters';
import { PARAMETER_TYPES, parameterError, parameterName, type ParameterType } from '@/lib/pipeline/parameters';

const TYPES = PARAMETER_TYPES.map((value) => ({ value, label: PARAMETER_WORDS[value].label }));

/** Edits the parameter that is named, or adds one. */
export function ParameterDialog({ name: original, onClose }: { name?: string; onClose(): void }) {
  const store = useEditorStore();
  const { document, edit } = store.getState();
  const { parameters = {} } = document;
  const before = original === undefined ? undefined : parameters[original];
  const [name, setName] = useState(original ?? '');
  const [type, setType] = useState<ParameterType>(before?.type ?? 'text');
  const [fallback, setFallback] = useState(before?.default?.toString());
  const [description, setDescription] = useState(before?.description ?? '');

  async function save() {
    const badName = parameterName.safeParse(name).error?.issues[0]?.message;
    if (badName) throw new Error(badName);
    if (name !== original && Object.hasOwn(parameters, name))
      throw new Error(`There is a parameter "${name}" already.`);
    const badDefault = fallback !== undefined && parameterError(type, fallback);
    if (badDefault) throw new Error(`The default ${badDefault}.`);
    edit((draft) =>
      withParameter(renameParameter(draft, original ?? name, name), name, {
        type,
        default: fallback,
        description: description || undefined,
      }),
    );
    const previewed = new Map(Object.entries(store.getState().values)).get(original ?? '');
    store.setState(({ values }) => ({ values: { ...values, [name]: previewed ?? '' } }));
    onClose();
  }
  return (
    <FormDialog
      title={before ? 'Edit the parameter' : 'Add a parameter'}
      verb={before ? 'Save' : 'Add'}
      size="sm"
      onSubmit={save}
      onClose={onClose}
    >
      <TextInput
        label="Name"
        data-autofocus
        autoComplete="off"
        spellCheck={false}
        value={name}
        onChange={({ currentTarget }) => setName(currentTarget.value)}
      />
      <Select
        label="Type"
        allowDeselect={false}
        data={TYPES}
        value={type}
        onChange={(next) => setType(next as ParameterType)}
      />
      <ParameterInput
        label="Default"
        type={type}
        value={fallback ?? ''}
        onChange={(text) => setFallback(text || undefined)}
      />
      <TextInput
        label="Description"
        value={description}
        onChange={({ currentTarget }) => setDescription(currentTarget.value)}
      />
    </FormDialog>
  );
}
