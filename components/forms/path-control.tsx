import { Autocomplete, Button, FileButton, TextInput } from '@mantine/core';
import { useCallbackRef } from '@mantine/hooks';
import { IconUpload } from '@tabler/icons-react';
import { useWorkspaceFiles } from '@/components/api/use-files';
import { formatBytes } from '@/lib/format';
import { textOf, type ControlProps } from './control';
import { labelled } from './field-frame';
import classes from './forms.module.css';
import { uploadWithNotice } from './upload-with-notice';

export function PathControl(props: ControlProps) {
  const files = new Map(useWorkspaceFiles().data?.map(({ path, bytes }) => [path, bytes]));
  // The form may have changed by the time that an upload ends.
  const onChange = useCallbackRef(props.onChange);
  const common = { ...labelled(props), spellCheck: false, autoComplete: 'off', value: textOf(props.value) };
  if (props.field.widget === 'output-path') {
    return (
      <TextInput
        {...common}
        placeholder={props.field.placeholder ?? 'output/result.csv'}
        onChange={({ currentTarget }) => onChange(currentTarget.value)}
      />
    );
  }
  async function upload(file: File | null) {
    const path = file && (await uploadWithNotice(file));
    if (path) onChange(path);
  }
  return (
    <Autocomplete
      {...common}
      placeholder={props.field.placeholder ?? 'Pick a file, or type a path'}
      data={[...files.keys()]}
      limit={100}
      {...(files.has(common.value) && { filter: ({ options, limit }) => options.slice(0, limit) })}
      renderOption={({ option }) => (
        <span className={classes.option}>
          <span>{option.value}</span>
          <small aria-hidden>{formatBytes(files.get(option.value) ?? 0)}</small>
        </span>
      )}
      inputContainer={(input) => (
        <div className={classes.row}>
          {input}
          <FileButton onChange={(file) => void upload(file)} inputProps={{ 'aria-label': 'File to upload' }}>
            {(button) => (
              <Button {...button} variant="default" leftSection={<IconUpload size={14} aria-hidden />}>
                Upload
              </Button>
            )}
          </FileButton>
        </div>
      )}
      onChange={onChange}
    />
  );
}
