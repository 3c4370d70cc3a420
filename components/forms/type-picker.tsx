import { Autocomplete, type AutocompleteProps } from '@mantine/core';
import { TypeIcon } from '@/components/preview/type-icon';
import classes from './forms.module.css';

const TYPES = new Map([
  ['VARCHAR', 'Text'],
  ['BIGINT', 'Whole number'],
  ['DECIMAL(18,2)', 'Exact decimal'],
  ['DOUBLE', 'Approximate number'],
  ['BOOLEAN', 'True or false'],
  ['DATE', 'Date'],
  ['TIMESTAMP', 'Date and time'],
  ['TIMESTAMPTZ', 'Instant, with a time zone'],
  ['TIME', 'Time of day'],
  ['INTEGER', 'Whole number, 32 bits'],
  ['HUGEINT', 'Whole number, 128 bits'],
  ['UUID', 'Identifier'],
  ['JSON', 'JSON'],
  ['BLOB', 'Bytes'],
]);

/** Offers the common types in plain words, and takes any other that is typed. */
export function TypePicker(props: AutocompleteProps) {
  return (
    <Autocomplete
      placeholder="Type"
      spellCheck={false}
      data={[...TYPES.keys()]}
      maxDropdownHeight={280}
      filter={({ options, search }) =>
        TYPES.has(search)
          ? options
          : [...TYPES]
              .filter((words) => words.join(' ').toLowerCase().includes(search.toLowerCase()))
              .map(([value]) => ({ value, label: value }))
      }
      renderOption={({ option: { value } }) => (
        <span className={classes.option}>
          <TypeIcon type={value} />
          <span>{TYPES.get(value)}</span>
          <small>{value}</small>
        </span>
      )}
      {...props}
    />
  );
}
