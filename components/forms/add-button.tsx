import { Button } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';

export function AddButton(props: { children: string; 'aria-label'?: string; onClick(): void }) {
  return (
    <Button
      variant="subtle"
      size="compact-xs"
      w="fit-content"
      leftSection={<IconPlus size={13} aria-hidden />}
      {...props}
    />
  );
}
