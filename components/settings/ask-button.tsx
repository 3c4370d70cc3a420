import { Button, NativeSelect, PasswordInput, Text, TextInput } from '@mantine/core';
import { useState } from 'react';
import { FormDialog } from '@/components/feedback/form-dialog';
import { ROLE_LABELS, type Role } from '@/lib/api/access';

/** A line of text, a secret, or one of these roles. */
type Question = { label: string; secret?: 'current-password' | 'new-password'; roles?: readonly Role[] };

interface Props<Name extends string> {
  children: string;
  title?: string;
  note?: string;
  /** By the names that the action gives its inputs. */
  questions: Record<Name, Question>;
  onSubmit(answers: Record<Name, string>): Promise<unknown>;
}

export const roleOptions = (roles: readonly Role[]) => roles.map((value) => ({ value, label: ROLE_LABELS[value] }));

/** A button that asks a few things in a dialog. */
export function AskButton<Name extends string>({ children, title = children, note, questions, onSubmit }: Props<Name>) {
  const [answers, setAnswers] = useState<Record<Name, string>>();
  const asked = Object.entries<Question>(questions);
  const open = () =>
    setAnswers(Object.fromEntries(asked.map(([name, { roles }]) => [name, roles?.[0] ?? ''])) as Record<Name, string>);
  const close = () => setAnswers(undefined);
  return (
    <>
      <Button variant="default" onClick={open}>
        {children}
      </Button>
      {answers && (
        <FormDialog
          title={title}
          verb="Save"
          labels={Object.fromEntries(asked.map(([name, { label }]) => [name, label]))}
          onSubmit={() => onSubmit(answers).then(close)}
          onClose={close}
        >
          {note && <Text size="sm">{note}</Text>}
          {asked.map(([name, { label, secret, roles }], index) => {
            const input = {
              label,
              'data-autofocus': index === 0 || undefined,
              value: answers[name as Name],
              onChange: ({ currentTarget }: { currentTarget: { value: string } }) =>
                setAnswers({ ...answers, [name]: currentTarget.value }),
            };
            if (roles) return <NativeSelect key={name} {...input} data={roleOptions(roles)} />;
            return secret ? (
              <PasswordInput key={name} {...input} autoComplete={secret} />
            ) : (
              <TextInput key={name} {...input} />
            );
          })}
        </FormDialog>
      )}
    </>
  );
}
