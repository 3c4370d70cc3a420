import { Button, Group, Modal, Stack, type ModalProps } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useLayoutEffect, type ReactNode } from 'react';
import { withLabels } from '@/lib/edit/named-settings';
import { ErrorState } from './error-state';
import classes from './feedback.module.css';

interface Props extends Pick<ModalProps, 'title' | 'size' | 'onClose'> {
  verb: string;
  /** The dialog stays open, and shows the error, if this throws. */
  onSubmit(): Promise<unknown>;
  /** The fields' labels, by the names that the server's errors give them. */
  labels?: Record<string, string>;
  /** Goes left of the buttons. */
  secondary?: ReactNode;
  /** Goes above the buttons. */
  status?: ReactNode;
  children: ReactNode;
}

/** A form in a dialog, which is open for as long as it is mounted. */
export function FormDialog({ verb, onSubmit, labels = {}, secondary, status, children, ...modal }: Props) {
  const { mutate, isPending, error } = useMutation({ mutationFn: onSubmit, gcTime: 0 });
  useReturnFocus();
  return (
    <Modal opened closeOnClickOutside={false} {...modal}>
      <form
        noValidate
        onSubmit={(event) => {
          event.preventDefault();
          event.stopPropagation();
          mutate();
        }}
      >
        <Stack gap="sm" pb={4}>
          {children}
        </Stack>
        <div className={classes.footer}>
          {status}
          {error && <ErrorState error={withLabels(error.message, labels)} m={0} />}
          <Group gap="xs">
            {secondary}
            {/* A field that lost the focus could show an error, and move the button from under the click. */}
            <Button variant="default" ml="auto" onMouseDown={(event) => event.preventDefault()} onClick={modal.onClose}>
              Cancel
            </Button>
            <Button type="submit" loading={isPending}>
              {verb}
            </Button>
          </Group>
        </div>
      </form>
    </Modal>
  );
}

/** A modal gives the focus back when it is closed, but not when it is unmounted. */
function useReturnFocus(): void {
  useLayoutEffect(() => {
    const opener = document.activeElement;
    return () =>
      void setTimeout(() => document.activeElement === document.body && (opener as HTMLElement | null)?.focus());
  }, []);
}
