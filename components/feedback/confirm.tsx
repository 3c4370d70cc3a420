import { Code, Text } from '@mantine/core';
import { modals } from '@mantine/modals';
import { notifyError } from './notify-error';

interface Question {
  title: string;
  /** What would be lost. */
  consequence: string;
  /** The statement in question. */
  code?: string;
  verb: string;
  action(): Promise<unknown>;
}

/** Asks before something that cannot be undone, and reports it if it then fails. */
export function confirm({ title, consequence, code, verb, action }: Question): void {
  modals.openConfirmModal({
    title,
    children: (
      <Text component="div" size="sm" style={{ overflowWrap: 'anywhere' }}>
        {consequence}
        {code && (
          <Code block mt="sm" mah={240} tabIndex={0} style={{ whiteSpace: 'pre-wrap' }}>
            {code}
          </Code>
        )}
      </Text>
    ),
    labels: { confirm: verb, cancel: 'Cancel' },
    confirmProps: { color: 'red' },
    groupProps: { gap: 'xs' },
    onConfirm: () => void action().catch((error: unknown) => notifyError(`${verb} failed`, error)),
  });
}
