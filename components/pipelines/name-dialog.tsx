import { TextInput } from '@mantine/core';
import { useState } from 'react';
import { FormDialog } from '@/components/feedback/form-dialog';

interface Props {
  title: string;
  verb: string;
  initial: string;
  onSubmit(name: string): Promise<unknown>;
  onClose(): void;
}

export function NameDialog({ initial, onSubmit, ...dialog }: Props) {
  const [name, setName] = useState(initial);
  async function submit() {
    if (!name.trim()) throw new Error('Give the pipeline a name.');
    await onSubmit(name.trim());
  }
  return (
    <FormDialog {...dialog} onSubmit={submit}>
      <TextInput
        label="Name"
        data-autofocus
        value={name}
        onChange={(event) => setName(event.currentTarget.value)}
        onFocus={(event) => event.currentTarget.select()}
      />
    </FormDialog>
  );
}
