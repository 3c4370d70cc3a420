import type { ReactNode } from 'react';
import { isShown, isWithin, withSettings, type FormField } from '@/lib/edit/form-fields';
import type { Problem } from '@/lib/errors';
import type { Settings } from '@/lib/nodes/declaration';
import { FieldControl } from './field-control';
import classes from './forms.module.css';
import { Section } from './section';

interface Props {
  fields: FormField[];
  /** What goes before a field's name to make its path. */
  prefix: string;
  value: Settings;
  onChange(value: Settings, path: string): void;
  problems: Problem[];
  aboveSections?: ReactNode;
  sought?: string;
}

const LAST_SECTIONS = ['Retries', 'Advanced'];

/** The fields of one object: first those in no section, then each section. */
export function FieldGroup({ fields, prefix, value, onChange, problems, aboveSections, sought }: Props) {
  // A table's editor also edits its columns, so that the cells move with them.
  const hasTable = fields.some(({ widget }) => widget === 'rows');
  const problemsOf = ({ name, widget }: FormField) =>
    problems.filter(
      ({ field }) => isWithin(field, prefix + name) || (widget === 'rows' && isWithin(field, `${prefix}columns`)),
    );
  const shown = fields.filter(
    (field) =>
      !(hasTable && field.name === 'columns') && (isShown(field, fields, value) || problemsOf(field).length > 0),
  );
  const sections = [...new Set(shown.flatMap(({ section }) => section ?? []))].sort(
    (a, b) => LAST_SECTIONS.indexOf(a) - LAST_SECTIONS.indexOf(b),
  );

  function control(field: FormField) {
    const path = prefix + field.name;
    const change = (settings: Settings) => onChange(withSettings(fields, value, settings), path);
    const isShort =
      ['text', 'number', 'choice'].includes(field.shape.kind) &&
      !field.description &&
      problemsOf(field).every(({ message }) => message.length < 60 || field.widget === 'column') &&
      [undefined, 'column', 'type'].includes(field.widget);
    return (
      <div key={field.name} className={classes.field} data-field={path} data-short={isShort || undefined}>
        <FieldControl
          field={field}
          path={path}
          value={value[field.name]}
          onChange={(next) => change({ [field.name]: next })}
          siblings={value}
          onChangeSiblings={change}
          problems={problemsOf(field)}
        />
      </div>
    );
  }

  return (
    <div className={classes.fields}>
      {shown.filter(({ section }) => !section).map(control)}
      {aboveSections}
      {sections.map((title) => {
        const inside = shown.filter(({ section }) => section === title);
        const set = inside.filter(
          ({ name, fallback }) => value[name] !== undefined && JSON.stringify(value[name]) !== JSON.stringify(fallback),
        ).length;
        return (
          <Section
            key={title}
            title={title}
            hint={set > 0 ? `${set} set` : undefined}
            opened={inside.some((field) => problemsOf(field).length > 0 || isWithin(sought, field.name))}
          >
            {inside.map(control)}
          </Section>
        );
      })}
    </div>
  );
}
