'use client';

import { Button, MantineThemeProvider, type MantineThemeOverride } from '@mantine/core';
import type { ReactNode } from 'react';
import type { z } from 'zod';
import { formFieldsOf, isWithin } from '@/lib/edit/form-fields';
import type { Problem } from '@/lib/errors';
import type { Settings } from '@/lib/nodes/declaration';
import { FieldGroup } from './field-group';
import classes from './forms.module.css';
import { ProblemNote } from './problem-note';

interface Props {
  schema: z.ZodObject;
  value: Settings;
  /** `path` is the setting that changed. */
  onChange(value: Settings, path: string): void;
  problems?: Problem[];
  /** Goes between the plain fields and the folded ones. */
  aboveSections?: ReactNode;
  /** The section that holds this setting opens. */
  sought?: string;
}

/** The form that a schema and its `field` metadata describe. */
export function SettingsForm({ schema, value, onChange, problems = [], ...rest }: Props) {
  const fields = formFieldsOf(schema);
  const strays = problems.filter((problem) => !fields.some(({ name }) => isWithin(problem.field, name)));
  const remove = (name: string) =>
    onChange(Object.fromEntries(Object.entries(value).filter(([key]) => key !== name)), name);
  return (
    <div className={classes.form}>
      {strays.map(({ field, ...problem }, index) => (
        <ProblemNote key={index} {...problem}>
          {field !== undefined && Object.hasOwn(value, field) && (
            <Button variant="default" size="compact-xs" mt={4} display="block" onClick={() => remove(field)}>
              Remove it
            </Button>
          )}
        </ProblemNote>
      ))}
      <FieldGroup fields={fields} prefix="" value={value} onChange={onChange} problems={problems} {...rest} />
    </div>
  );
}

const small = { defaultProps: { size: 'xs' } };
const dropdown = {
  defaultProps: {
    size: 'xs',
    comboboxProps: {
      keepMounted: false,
      shadow: 'md',
      width: 'max-content',
      position: 'bottom-start',
      middlewares: { flip: true, shift: true },
    },
    classNames: { dropdown: classes.dropdown },
  },
};
const DENSE: MantineThemeOverride = {
  components: {
    ...Object.fromEntries(
      [
        'TextInput',
        'Textarea',
        'NumberInput',
        'PasswordInput',
        'Checkbox',
        'InputLabel',
        'InputError',
        'InputDescription',
      ].map((name) => [name, small]),
    ),
    ...Object.fromEntries(['Select', 'MultiSelect', 'Autocomplete', 'TagsInput'].map((name) => [name, dropdown])),
  },
};

/** Makes the inputs inside it small, for a side panel. */
export function DenseInputs({ children }: { children: ReactNode }) {
  return <MantineThemeProvider theme={DENSE}>{children}</MantineThemeProvider>;
}
