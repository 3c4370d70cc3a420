import { Button, Group, Stack } from '@mantine/core';
import { modals } from '@mantine/modals';
import type { ReactNode } from 'react';
import { ActionButton } from './action-button';

export type Choice = { label: string; action(): Promise<unknown> };

interface Question {
  title: string;
  body: ReactNode;
  /** It comes first. */
  safe?: Choice;
  risky?: Choice;
}

/** Asks before something that could do harm, and offers the safe way first. The dialog stays open if a choice fails. */
export function choose({ title, body, safe, risky }: Question): void {
  const modalId = title;
  const close = () => modals.close(modalId);
  const take = (choice: Choice) => () => choice.action().then(close);
  modals.open({
    modalId,
    title,
    size: 'lg',
    children: (
      <>
        <Stack gap="sm" fz="sm" style={{ overflowWrap: 'anywhere' }}>
          {body}
        </Stack>
        <Group gap="xs" mt="md" justify="flex-end">
          {safe && <ActionButton action={take(safe)}>{safe.label}</ActionButton>}
          <Button variant="default" onClick={close} data-autofocus>
            Cancel
          </Button>
          {risky && (
            <ActionButton color="red" variant="outline" c="var(--app-danger)" action={take(risky)}>
              {risky.label}
            </ActionButton>
          )}
        </Group>
      </>
    ),
  });
}
