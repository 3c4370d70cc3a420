import { Checkbox, NumberInput, PasswordInput, Select, TagsInput, Textarea, TextInput } from '@mantine/core';
import { ColumnControl } from './column-picker';
import { ConditionControl } from './condition-control';
import { ConnectionControl, TableControl } from './connection-controls';
import { listOf, settingsOf, textOf, type ControlProps } from './control';
import { FieldFrame, labelled } from './field-frame';
import { FieldGroup } from './field-group';
import { JoinKeysControl } from './join-keys-control';
import { JsonControl } from './json-control';
import { ListControl } from './list-control';
import { MeasureControl } from './measure-control';
import { PathControl } from './path-control';
import { PivotValuesControl } from './pivot-values-control';
import { RecordControl } from './record-control';
import { RowsControl } from './rows-control';
import { SqlControl } from './sql-control';
import { TypePicker } from './type-picker';

/** The control for one field: its widget if it names one, or else what suits its type. */
export function FieldControl(props: ControlProps) {
  const { field, value, onChange } = props;
  switch (field.widget) {
    case 'column':
      return <ColumnControl {...props} />;
    case 'expression':
    case 'query':
    case 'native-sql':
      return <SqlControl {...props} />;
    case 'condition':
      return <ConditionControl {...props} />;
    case 'measure':
      return <MeasureControl {...props} />;
    case 'type':
      return <TypePicker {...labelled(props)} value={textOf(value ?? field.fallback)} onChange={onChange} />;
    case 'connection':
      return <ConnectionControl {...props} />;
    case 'table':
      return <TableControl {...props} />;
    case 'input-path':
    case 'output-path':
      return <PathControl {...props} />;
    case 'join-keys':
      return <JoinKeysControl {...props} />;
    case 'pivot-values':
      return <PivotValuesControl {...props} />;
    case 'rows':
      return <RowsControl {...props} />;
    case 'long-text':
      return <Textarea {...labelled(props)} {...typed(props)} autosize minRows={3} maxRows={8} />;
    case undefined:
      return <PlainControl {...props} />;
  }
}

function typed({ field, value, onChange }: ControlProps) {
  return {
    value: textOf(value),
    placeholder: field.placeholder ?? textOf(field.fallback),
    spellCheck: false,
    autoComplete: field.secret ? 'new-password' : 'off',
    onChange: (event: { currentTarget: { value: string } }) => onChange(event.currentTarget.value),
  };
}

function PlainControl(props: ControlProps) {
  const { field, path, value, onChange, problems } = props;
  const { shape } = field;
  const { inputWrapperOrder, ...words } = labelled(props);
  const common = { ...words, inputWrapperOrder };
  switch (shape.kind) {
    case 'text':
      return field.secret ? (
        <PasswordInput {...common} {...typed(props)} />
      ) : (
        <TextInput {...common} {...typed(props)} />
      );
    case 'number':
      return (
        <NumberInput
          {...common}
          hideControls
          allowDecimal={!shape.integer}
          placeholder={field.placeholder ?? textOf(field.fallback)}
          value={typeof value === 'number' ? value : textOf(value)}
          onChange={(next) => onChange(next === '' || Number.isNaN(Number(next)) ? undefined : Number(next))}
        />
      );
    case 'boolean':
      return (
        <Checkbox
          {...words}
          checked={(value ?? field.fallback) === true}
          onChange={({ currentTarget }) => onChange(currentTarget.checked)}
        />
      );
    case 'choice': {
      const optional = !field.required && field.fallback === undefined;
      return (
        <Select
          {...common}
          data={shape.options.map((option) => ({
            value: String(option),
            label: field.labels?.[option] ?? String(option),
          }))}
          placeholder={field.placeholder ?? (optional ? 'Automatic' : 'Choose')}
          allowDeselect={optional}
          clearable={optional}
          value={textOf(value ?? field.fallback) || null}
          onChange={(next) => onChange(shape.options.find((option) => String(option) === next))}
        />
      );
    }
    case 'list':
      if (shape.item.kind === 'group') return <ListControl {...props} />;
      if (shape.item.kind !== 'text') return <JsonControl {...props} />;
      return (
        <TagsInput
          {...common}
          splitChars={[]}
          placeholder={field.placeholder ?? 'Type, then Enter'}
          value={listOf(value).map(textOf)}
          onChange={onChange}
          isDuplicate={(tag, tags) => tags.includes(tag)}
        />
      );
    case 'group':
      return (
        <FieldFrame field={field} problems={problems.filter((problem) => problem.field === path)}>
          <FieldGroup
            fields={shape.fields}
            prefix={`${path}.`}
            value={settingsOf(value)}
            onChange={onChange}
            problems={problems}
          />
        </FieldFrame>
      );
    case 'record':
      return <RecordControl {...props} />;
    case 'json':
      return <JsonControl {...props} />;
  }
}
