import { TextInput } from '@mantine/core';
import { IconX } from '@tabler/icons-react';
import { AddButton } from './add-button';
import { settingsOf, textOf, type ControlProps } from './control';
import { FieldFrame } from './field-frame';
import classes from './forms.module.css';
import { IconButton } from './icon-button';
import { useDraft } from './use-draft';

type Entry = [name: string, value: unknown];

/** Names with a value each. A row counts once it has a name of its own. */
export function RecordControl({ field, value, onChange, problems }: ControlProps) {
  const [entries, hold] = useDraft(JSON.stringify(settingsOf(value)), (text): Entry[] =>
    Object.entries(JSON.parse(text)),
  );
  const isRepeated = (rows: Entry[], index: number) => rows.findIndex(([name]) => name === rows[index]?.[0]) < index;
  function change(rows: Entry[]) {
    const record = Object.fromEntries(rows.filter(([name], index) => name !== '' && !isRepeated(rows, index)));
    hold(rows, JSON.stringify(record));
    onChange(record);
  }
  return (
    <FieldFrame field={field} problems={problems}>
      {entries.map(([name, text], index) => (
        <div key={index} className={classes.row}>
          <TextInput
            aria-label={`Name ${index + 1}`}
            placeholder="Name"
            error={name !== '' && isRepeated(entries, index) && 'Given twice.'}
            value={name}
            onChange={({ currentTarget }) => change(entries.with(index, [currentTarget.value, text]))}
          />
          <TextInput
            aria-label={`Value ${index + 1}`}
            placeholder="Value"
            value={textOf(text)}
            onChange={({ currentTarget }) => change(entries.with(index, [name, currentTarget.value]))}
          />
          <IconButton
            icon={IconX}
            size="sm"
            label={`Remove ${name || `row ${index + 1}`}`}
            onClick={() => change(entries.toSpliced(index, 1))}
          />
        </div>
      ))}
      <AddButton aria-label={`Add to ${field.title}`} onClick={() => change([...entries, ['', '']])}>
        Add
      </AddButton>
    </FieldFrame>
  );
}
