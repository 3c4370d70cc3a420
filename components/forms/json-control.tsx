import { Textarea } from '@mantine/core';
import type { ControlProps } from './control';
import { labelled } from './field-frame';
import { useDraft } from './use-draft';

/** For a setting whose type has no control of its own. */
export function JsonControl(props: ControlProps) {
  const stored = JSON.stringify(props.value) ?? '';
  const [{ text, valid }, hold] = useDraft(stored, (text) => ({ text, valid: true }));
  function change(text: string) {
    try {
      const value: unknown = text.trim() ? JSON.parse(text) : undefined;
      hold({ text, valid: true }, JSON.stringify(value) ?? '');
      props.onChange(value);
    } catch {
      hold({ text, valid: false }, stored);
    }
  }
  return (
    <Textarea
      {...labelled(props)}
      {...(!valid && { error: 'This is not valid JSON yet.' })}
      autosize
      value={text}
      onChange={({ currentTarget }) => change(currentTarget.value)}
    />
  );
}
