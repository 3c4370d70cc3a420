import { Autocomplete, TextInput, type InputWrapperProps } from '@mantine/core';
import { useState } from 'react';
import { parameterError, type ParameterType } from '@/lib/pipeline/parameters';

export const PARAMETER_WORDS: Record<ParameterType, { label: string; example: string }> = {
  text: { label: 'Text', example: 'Text' },
  integer: { label: 'Whole number', example: 'A whole number' },
  number: { label: 'Number', example: 'A number' },
  boolean: { label: 'True or false', example: 'true or false' },
  date: { label: 'Date', example: 'YYYY-MM-DD' },
  timestamp: { label: 'Date and time', example: 'YYYY-MM-DD hh:mm:ss' },
};

interface Props extends Pick<InputWrapperProps, 'label' | 'description' | 'aria-label'> {
  type: ParameterType;
  placeholder?: string;
  value: string;
  onChange(text: string): void;
}

/** A parameter's value, as text so that no digit is lost. It is judged once the typing is over. */
export function ParameterInput({ type, onChange, placeholder = PARAMETER_WORDS[type].example, ...props }: Props) {
  const [typing, setTyping] = useState(false);
  const error = !typing && props.value !== '' && parameterError(type, props.value);
  const common = {
    ...props,
    placeholder,
    error: error && `It ${error}.`,
    autoComplete: 'off',
    onFocus: () => setTyping(true),
    onBlur: () => setTyping(false),
  };
  if (type === 'boolean')
    return <Autocomplete {...common} data={['true', 'false']} filter={({ options }) => options} onChange={onChange} />;
  return <TextInput {...common} onChange={({ currentTarget }) => onChange(currentTarget.value)} />;
}
