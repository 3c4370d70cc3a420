import { MultiSelect, Select, type ComboboxItem, type InputWrapperProps } from '@mantine/core';
import { use, useState } from 'react';
import { TypeIcon } from '@/components/preview/type-icon';

import { listOf, textOf, type ControlProps } from './control';
import { labelled } from './field-frame';
import { FormScopeContext, inputAt } from './form-scope';
import classes from './forms.module.css';

/** The input's columns. While those are unknown, whatever is typed can be chosen. */
function useColumnOptions(port: string | undefined, chosen: string[]) {
  const scope = use(FormScopeContext);
  const columns = inputAt(scope, port)?.columns ?? scope.columns;
  const [search, setSearch] = useState('');
  const names = columns?.map(({ name }) => name) ?? [search];
  return {
    data: [...new Set([...names, ...chosen])].filter(Boolean),
    searchable: true,
    selectFirstOptionOnChange: true,
    limit: 300,
    spellCheck: false,
    onSearchChange: setSearch,
    nothingFoundMessage: columns ? 'No such column' : 'The columns are not known yet. Type a name.',
    renderOption({ option, checked }: { option: ComboboxItem; checked?: boolean }) {
      const type = columns?.find(({ name }) => name === option.value)?.type;
      return (
        <span className={classes.option} data-checked={checked || undefined}>
          <TypeIcon type={type ?? ''} />
          <span>{option.value}</span>
          <small aria-hidden>{type ?? (columns && 'missing')}</small>
        </span>
      );
    },
  };
}

interface Props extends Pick<InputWrapperProps, 'label' | 'description' | 'error' | 'aria-label'> {
  port?: string;
  clearable?: boolean;
  value: string | undefined;
  onChange(column: string | undefined): void;
}

export function ColumnPicker({ port, value, onChange, ...props }: Props) {
  const options = useColumnOptions(port, value ? [value] : []);
  return (
    <Select
      placeholder="Column"
      allowDeselect={false}
      {...options}
      {...props}
      value={value || null}
      onChange={(next) => onChange(next ?? undefined)}
      onFocus={({ currentTarget }) => currentTarget.select()}
    />
  );
}

export function ColumnControl(props: ControlProps) {
  const { field, value, onChange } = props;
  if (field.shape.kind === 'list') return <ColumnsControl {...props} />;
  return (
    <ColumnPicker
      {...labelled(props)}
      port={field.port}
      clearable={!field.required}
      value={textOf(value)}
      onChange={onChange}
    />
  );
}

function ColumnsControl(props: ControlProps) {
  const chosen = listOf(props.value).map(textOf);
  const options = useColumnOptions(props.field.port, chosen);
  return (
    <MultiSelect
      {...labelled(props)}
      {...options}
      hidePickedOptions
      placeholder={chosen.length === 0 ? 'Pick columns' : undefined}
      value={chosen}
      onChange={props.onChange}
    />
  );
}
