import { Input } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Problem } from '@/lib/errors';
import type { Widget } from '@/lib/field';
import type { ControlProps } from './control';
import classes from './forms.module.css';
import { ProblemText } from './problem-text';

/** The message as it reads right under its field. */
function shorten({ message, field }: Problem, widget: Widget | undefined): string {
  const subject = `"${field}"`;
  if (message === `${subject} is missing.`) return 'Required.';
  // A picker lists the columns itself.
  if (widget === 'column') message = message.replace(/ The columns are .*$/s, '');
  return message.startsWith(subject)
    ? `It${message.slice(subject.length)}`.replace(/^It: it/, 'It').replace(/^It: /, '')
    : message;
}

function withCode(text: string): ReactNode {
  return text.split('`').map((piece, index) => (index % 2 ? <code key={index}>{piece}</code> : piece));
}

/** The props that give a Mantine input its field's label, help and errors. */
export function labelled({ field, problems }: Pick<ControlProps, 'field' | 'problems'>) {
  const error = [...new Set(problems.map((problem) => shorten(problem, field.widget)))].join(' ');
  return {
    label: field.title,
    description: field.description && withCode(field.description),
    error: error ? <ProblemText>{error}</ProblemText> : undefined,
    inputWrapperOrder: ['label', 'input', 'error', 'description'] as ('label' | 'input' | 'error' | 'description')[],
  };
}

type Props = Pick<ControlProps, 'field' | 'problems'> & { action?: ReactNode; children: ReactNode };

/** Label, help and errors around a control that is made of several inputs. */
export function FieldFrame({ action, children, ...control }: Props) {
  const { label, description, error } = labelled(control);
  return (
    <div role="group" aria-label={label} className={classes.frame}>
      <div className={classes.heading}>
        <Input.Label labelElement="div">{label}</Input.Label>
        {action}
      </div>
      {children}
      {error && <Input.Error>{error}</Input.Error>}
      {description && <Input.Description>{description}</Input.Description>}
    </div>
  );
}
