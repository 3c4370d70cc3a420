import { Button, type ButtonProps } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { notifyError } from './notify-error';

/** A button that is busy while its action lasts, and reports it if that fails. */
export function ActionButton({
  action,
  children,
  ...props
}: ButtonProps & { action(): Promise<unknown>; children: string }) {
  const { mutate, isPending } = useMutation({
    mutationFn: action,
    onError: (error) => notifyError(`${children} failed`, error),
  });
  return (
    <Button {...props} loading={isPending} onClick={() => mutate()}>
      {children}
    </Button>
  );
}
